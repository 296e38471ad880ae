#pragma once

#include <vector>

#include "collocation/accuracy.hpp"

namespace bvpkit::detail {

/// A change of the unknowns and parameters at a few points of each interval, divided by their scales.
using Sketch = Packs;

/// Measures Newton steps against the size of an iterate.
class StepNorm {
 public:
  void rescale(const Accuracy& accuracy, const Piecewise& x);

  /// The typical size of each unknown, then of each parameter. Never zero.
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }

  /// Sketches a step, and returns its largest entry relative to what is negligible.
  double sketch(const Piecewise& step, Sketch& out) const;

  /// The Euclidean norm of a + factor * b.
  static double length(const Sketch& a, double factor, const Sketch& b);
  static double length(const Sketch& a) { return length(a, 0, a); }

  /// Whether a step is so small against the iterate that it may be rounding error.
  static bool is_noise(const Sketch& a);
  /// About the root of epsilon: half of the digits may be lost to the conditioning.
  static constexpr double noise_share = 1e-7;

 private:
  std::vector<double> scales_, sizes_;
  /// The largest change that does not matter. Infinite where no tolerance applies.
  std::vector<double> negligible_;
};

}  // namespace bvpkit::detail
