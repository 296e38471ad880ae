#pragma once

#include <array>
#include <complex>

namespace bvpkit {

/// How `Nodes::spline` carries an error in (h S', h^2 S'') of an algebraic unknown over one step.
struct SplineStability {
  /// By rows.
  std::array<std::array<double, 2>, 2> matrix;
  /// By increasing magnitude.
  std::array<std::complex<double>, 2> eigenvalues;
  /// The largest sum of magnitudes in a row.
  double norm;

  /// Whether no eigenvalue exceeds 1 in magnitude.
  [[nodiscard]] bool stable() const { return std::abs(eigenvalues[1]) <= 1; }
};

/// Throws `InvalidInput` unless 0 < c1 < c2 < 1.
SplineStability spline_stability(double c1, double c2);

}  // namespace bvpkit
