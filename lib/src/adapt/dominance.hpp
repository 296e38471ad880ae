#pragma once

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Stability of a system that is too large for its modes to be found, by Gershgorin's circles.
///
/// Each equation, divided by its highest derivative, must be a sum of terms whose magnitudes show that all
/// modes are resolved, |lambda| <= `rate`. Its own undifferentiated term may instead damp as strongly as it
/// likes, y' = -c y in an initial value problem or y'' = c y with a condition on y at each end, since a
/// maximum principle then bounds the inverse.
class Dominance {
 public:
  explicit Dominance(const Model& model);

  /// At one of the points at which `sampler` last evaluated partial derivatives.
  [[nodiscard]] bool holds(const Sampler& sampler, size_t point, double rate) const;

 private:
  const Model& model_;
  /// For each equation its unknown, and its entry of the pattern. Empty unless each has one of its own.
  std::vector<size_t> unknowns_, pivots_;
  /// For each unknown, the sign that a damping term has against the highest derivative, or 0.
  std::vector<double> damping_signs_;
};

}  // namespace bvpkit::detail
