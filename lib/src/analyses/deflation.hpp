#pragma once

#include <span>
#include <vector>

#include "adapt/engine.hpp"
#include "collocation/solution_data.hpp"

namespace bvpkit::detail {

/// Newton's method on M(x) F(x) = 0, where M is the product of 1 + (radius / |x - r|)^2 over known roots r.
/// Its step is the ordinary one, d, divided by 1 + d . grad log M, so it is driven away from those roots and
/// keeps all others. Distances are taken at fixed points, so each root and each run may have its own mesh.
class Deflation {
 public:
  struct Run {
    /// The usual size of each unknown, then of each parameter. Never zero.
    std::span<const double> typical;
    /// As a share of the size of the start, or of the root if that is larger.
    double radius = 1;
    /// Whether each step must shrink the deflated residual. Free steps roam further, and tested ones stay
    /// closer to their start.
    bool is_monotone = false;
  };

  /// Only the first `unknowns` and `parameters` tell two roots apart.
  Deflation(Interval interval, size_t unknowns, size_t parameters);

  /// Repels all later runs from a solution.
  void add_solution(const SolutionData& solution);
  /// The same for a root that was of no use, unless it is next to a known one or there are many like it.
  void add_decoy(const SolutionData& root, std::span<const double> typical);
  /// Notes a root, and returns whether it is unlike all that were noted or added before.
  bool note_if_new(const SolutionData& root, std::span<const double> typical);

  /// Iterates on the equations that the engine's system has selected. Returns whether `x` became a root.
  bool iterate(Engine& engine, const Accuracy& accuracy, const Run& run, Piecewise& x);

  /// The largest magnitude of each unknown, then of each parameter.
  [[nodiscard]] std::vector<double> sizes_of(const SolutionData& data) const;

 private:
  /// Each unknown at the stations, then the parameters.
  using Values = std::vector<double>;
  struct Root {
    Values values;
    std::vector<double> sizes;
  };
  struct Repulsion {
    double logarithm = 0, slope = 0;
  };

  [[nodiscard]] Values values_of(const Piecewise& x, const std::array<Tail, 2>& tails = {}) const;
  [[nodiscard]] std::vector<double> sizes_of(const Values& values) const;
  [[nodiscard]] Root root_of(const SolutionData& data) const;
  /// The mean of the products of `a` and `b`, each divided by its scale.
  [[nodiscard]] double product(const Values& a, const Values& b, std::span<const double> scales) const;
  [[nodiscard]] bool is_near(const Root& root, std::span<const Root> others, std::span<const double> typical,
                             double distance) const;
  /// log M at `x`, and its derivative along `step`. `least` is the smallest scale of each unknown.
  [[nodiscard]] Repulsion repulsion(const Values& x, const Values& step, std::span<const double> least,
                                    double radius) const;

  std::vector<double> stations_;
  size_t unknowns_, parameters_;
  std::vector<Root> poles_, noted_;
  size_t decoys_ = 0;
  StepNorm norm_;
  Piecewise step_, trial_, next_step_;
};

}  // namespace bvpkit::detail
