#pragma once

#include <functional>
#include <optional>

#include "base/matrix.hpp"

namespace bvpkit::detail {

using LinearMap = std::function<Vector(const Vector&)>;

/// When to stop looking for the eigenvalues of largest magnitude.
struct ArnoldiGoal {
  /// All down to this magnitude are enough, and so are the `count` largest.
  double level = 0;
  size_t count = ~size_t{0};
  /// If they converge slowly, it is enough to have those down to this magnitude.
  double fallback_level = 0;
};

struct DominantSpectrum {
  /// Every eigenvalue of a larger magnitude is listed, as often as its multiplicity. Some others may be.
  double level = 0;
  Spectrum spectrum;
};

/// Arnoldi's method with locking. A Krylov space holds only one vector of a multiple eigenvalue, so each run
/// starts from a new random vector, on the complement of those that have converged. The last run has nothing
/// to find, and its largest Ritz value bounds what is left. Nothing if the map is not finite.
std::optional<DominantSpectrum> dominant_spectrum(const LinearMap& map, size_t size, const ArnoldiGoal& goal);

/// Estimates of the eigenvalues of largest magnitude, from a few steps. Nothing if the map is not finite.
std::optional<Eigen::VectorXcd> ritz_values(const LinearMap& map, size_t size, size_t steps);

/// The most vectors of a Krylov space, or rows of a dense matrix. Its eigenvalues take a few seconds.
inline constexpr size_t largest_dense_spectrum = 1000;

}  // namespace bvpkit::detail
