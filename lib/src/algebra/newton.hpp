#pragma once

#include <optional>
#include <span>

#include "algebra/damping.hpp"
#include "algebra/discrete_system.hpp"
#include "algebra/step_norm.hpp"

namespace bvpkit::detail {

/// Newton's method with affine-invariant damping (Deuflhard, Newton Methods for Nonlinear Problems, 3.3).
class Newton {
 public:
  enum class Outcome { converged, not_finite, singular, diverged };

  struct Settings {
    const Accuracy& accuracy;
    std::span<const Bound> bounds;
    size_t max_iterations;
    /// Whether to go on until only rounding error is left, even for a linear problem.
    bool polish;
    std::span<const ParameterBound> parameter_bounds{};
    Damping damping = Damping::monotone;
  };

  explicit Newton(DiscreteSystem& system) : system_(system) {}

  /// Solves the equations that the collocation has selected. After a failure `x` is the last iterate.
  Outcome solve(Piecewise& x, const Settings& settings);

  /// Where the equations were not finite, after `Outcome::not_finite`.
  [[nodiscard]] std::optional<double> fault() const { return system_.first_non_finite(step_); }

  /// Frees the memory that only a solve needs.
  void release();

  /// Steps taken so far, over all solves.
  size_t iterations = 0;

 private:
  enum class Verdict { accepted, stalled, rejected };

  std::optional<Outcome> find_step(const Piecewise& x, const Settings& settings);
  Outcome solve_linear(Piecewise& x, const Settings& settings);
  Verdict search_line(const Piecewise& x, const Settings& settings);
  Verdict step_boldly(const Piecewise& x, const Settings& settings);
  double try_step(const Piecewise& x);
  void settle_tiny_intervals(Piecewise& x, const Settings& settings);
  void polish(Piecewise& x);

  DiscreteSystem& system_;
  StepNorm norm_;
  /// The step is subtracted. The next step is the one at the trial point with the same Jacobian.
  Piecewise step_, trial_, next_step_;
  Sketch sketch_, next_sketch_;
  /// Sizes of these steps relative to what is negligible.
  double excess_ = 0, next_excess_ = 0;
  double damping_ = 1, contraction_ = 0;
};

}  // namespace bvpkit::detail
