#pragma once

#include <span>

#include "analyses/deflation.hpp"
#include "analyses/varied_starts.hpp"
#include "solve/preparation.hpp"

namespace bvpkit::detail {

/// About the operations of the meshes of a solve, in a unit of some ten nanoseconds. A budget of these,
/// unlike one of time, gives the same result on every machine.
double cost_of(const Model& model, std::span<const MeshStep> history, size_t stages);

/// Finds rough solutions on a finite interval, which are candidates for an ordinary solve.
class RootSearch {
 public:
  /// The shape must outlive it.
  RootSearch(Form form, const Shape& shape, const Options& options);

  /// Takes a solution as the base of further starts, and keeps away from it.
  void add_solution(const Solution& solution);
  /// Keeps away from a candidate that gave no new solution.
  void add_decoy(const Solution& candidate);

  /// Runs from one more start. Returns a candidate, or an empty solution if it led to nothing new.
  Solution try_next_start();

  [[nodiscard]] const Model& model() const { return *preparation_.model; }
  /// Of the last start.
  [[nodiscard]] Work work() const { return engine_.work(); }
  [[nodiscard]] double cost() const;
  [[nodiscard]] bool is_cancelled() const { return is_cancelled_; }

 private:
  void include_sizes(const Solution& solution);
  Piecewise next_start();
  [[nodiscard]] Solution as_solution(Piecewise x) const;

  const Shape& shape_;
  Options options_;
  Preparation preparation_;
  Plan plan_;
  Engine engine_;
  Deflation deflation_;
  VariedStarts starts_;
  /// The guess, then the solutions.
  std::vector<Solution> known_;
  /// For each unknown and then each parameter: its largest size among those, or 0, and that size or else 1.
  std::vector<double> largest_, typical_;
  size_t runs_ = 0;
  bool is_guess_spent_ = false, is_cancelled_ = false;
};

}  // namespace bvpkit::detail
