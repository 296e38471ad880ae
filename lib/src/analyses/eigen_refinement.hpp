#pragma once

#include <algorithm>

#include "analyses/eigen_survey.hpp"

namespace bvpkit::detail {

/// Brings a cluster to the tolerance. The driver solves A X + B X L = 0 for a basis X of its invariant
/// subspace and a small matrix L, which is well posed however close the eigenvalues of L are.
EigenResult refine_cluster(const Pencil& pencil, const Shape& shape, const Options& options,
                           const Cluster& cluster);

/// The tolerance for an eigenfunction whose largest value is 1.
inline double function_tolerance(const Tolerance& tolerance) {
  return tolerance.relative > 0 ? tolerance.relative : std::clamp(tolerance.absolute, 1e-10, 1e-3);
}

}  // namespace bvpkit::detail
