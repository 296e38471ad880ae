#pragma once

// The evidence that two solutions lie on one branch, with nothing between them but at most one fold.

#include <complex>
#include <vector>

#include "analyses/path_chart.hpp"

namespace bvpkit::detail {

/// What was measured on a step. Each doubt is in units of its limit.
struct StepEvidence {
  /// The length of the chord.
  double length = 0;
  /// How far the slopes at the ends are from the chord, as a share of its length.
  double bend = 0;
  /// How far the cubic between the ends is from solving the equations.
  double defect = 0;
  /// How much J changes from the middle to each end: the spectral radius of J(middle)^-1 J(end) - 1. Below 1,
  /// Neumann's series shows that no J between them is singular.
  double change = 0;
  /// How far the slope of the value is from being monotone, and from keeping clear of zero.
  double fold_doubt = 0;
  /// Where J would be singular, from the end of the step and in units of its length.
  std::vector<std::complex<double>> singular{};

  [[nodiscard]] bool holds() const;
  /// The factor for the length of the next step, or of the next try if this one does not hold.
  [[nodiscard]] double next_factor() const;
  /// The distance to the first singular J straight ahead, if its eigenvalue has a zero of this order there.
  /// Infinite if none is in sight.
  [[nodiscard]] double distance_to_singular(int order) const;
};

/// The slopes of the value at the start, the middle and the end of a step, as `StepEvidence::fold_doubt`.
double fold_doubt_of(double first, double middle, double last, double noise);

/// The bend and the length alone.
StepEvidence examine_chord(const Chart& chart, const PathNode& a, const PathNode& b);

/// Stops at the first doubt beyond its limit. The equations are checked at `resolution` points in each unit
/// of length.
StepEvidence examine_step(Chart& chart, const PathNode& a, const PathNode& b, size_t resolution);

}  // namespace bvpkit::detail
