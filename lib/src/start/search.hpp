#pragma once

#include "adapt/adaptation.hpp"

namespace bvpkit::detail {

/// The accuracy at which a solution is looked for, whatever was asked. It keeps the ratios of absolute to
/// relative tolerances, which tell the scales of the unknowns.
Accuracy accuracy_of_search(const Accuracy& asked);

/// Looks for a solution with one scheme and one tolerance, so that neither success nor the solution depends
/// on the tolerance that was asked for, and then refines it. Its work is counted, not timed, so that every
/// run gives up at the same point.
class Search {
 public:
  /// All three must outlive it. On a fixed mesh it keeps to the plan that was asked for.
  Search(Engine& engine, const Model& model, const Plan& asked, std::shared_ptr<const Scheme> scheme);

  [[nodiscard]] const Plan& plan() const { return plan_; }

  /// Starts the budget of another strategy, which is `weight` times the usual one.
  void allot(double weight);
  /// From then on the solves below fail without trying.
  [[nodiscard]] bool is_spent() const { return left_ <= 0; }

  /// The solution to the accuracy that was asked for.
  Attempt solve_from(const Piecewise& x, Damping damping = Damping::monotone);
  /// One of an easier problem on the way.
  Attempt solve_easier(const Model& easier, const Plan& plan, const Piecewise& x);
  [[nodiscard]] Plan easier_plan() const;
  /// Makes that plan more accurate until the next strategy starts, if it still can.
  bool tighten();

 private:
  [[nodiscard]] double work_of_step(size_t mesh_intervals) const;
  [[nodiscard]] double work_since(size_t first_mesh) const;
  Attempt refine(const Piecewise& x, Damping damping, size_t most_meshes = ~size_t{0});

  Engine& engine_;
  const Model& model_;
  const Plan& asked_;
  Plan plan_;
  /// The coefficients in an interval.
  double rows_ = 0;
  double usual_budget_ = 0, left_ = 0, easier_tolerance_ = 0;
};

}  // namespace bvpkit::detail
