#pragma once

#include <algorithm>
#include <array>
#include <numbers>

#include "analyses/eigen_form.hpp"
#include "analyses/eigen_survey.hpp"

namespace bvpkit::detail {

/// Brings a cluster to the tolerance. The driver solves A X + B X L = 0 for a basis X of its invariant
/// subspace and a small matrix L, which is well posed however close the eigenvalues of L are.
FoundPairs refine_cluster(const Pencil& pencil, const EigenShape& shape, const Options& options,
                          const Cluster& cluster, Work& work);

/// Positions in an interval. No wave has its zeros at both of them in every interval.
inline constexpr std::array anchor_positions{2 - std::numbers::phi, 1 / std::numbers::sqrt2};

inline double eigenvalue_tolerance(const Tolerance& tolerance, Complex value) {
  return tolerance.absolute + tolerance.relative * std::abs(value);
}

/// The tolerance for an eigenfunction whose largest value is 1.
inline double function_tolerance(const Tolerance& tolerance) {
  return tolerance.relative > 0 ? tolerance.relative : std::clamp(tolerance.absolute, 1e-10, 1e-3);
}

}  // namespace bvpkit::detail
