#pragma once

// Fidelity at an end or breakpoint where the equations are singular.
//
// There the true solution goes like powers and logarithms of the distance, which no polynomial sees below the
// first node. So the reference takes one more Newton step on a mesh with an interval for each decade towards
// the edge. That shows the error, whether the solution has a limit, and whether the conditions there mean
// anything.

#include <span>
#include <vector>

#include "adapt/assessment.hpp"
#include "adapt/estimator.hpp"

namespace bvpkit::detail {

/// One side of an edge.
struct SingularEdge {
  double place;
  /// The interval on that side.
  size_t interval;
  bool is_left_end;
  /// Whether the equations stay regular there, and have integrals. Their modes may then set out from this
  /// very interval, and nothing but the probe shows them.
  bool is_probed = false;
  /// Whether a determinant vanishes or a partial derivative grows towards it, and whether that is a
  /// determinant which depends on the solution.
  bool is_degenerate = false, is_fold = false;
};

/// Those at which the formulas are known to be singular, at which the equations degenerate along `x`, or next
/// to which the defect is not smooth. `smoothness` may be empty.
std::vector<SingularEdge> find_singular_edges(const Model& model, const Piecewise& x,
                                              std::span<const Smoothness> smoothness, Sampler& sampler);

/// After `ErrorEstimator::verify`, whose factorisation is lost.
EdgeFindings examine_edges(DiscreteSystem& system, const Accuracy& accuracy, const ErrorEstimator& estimator,
                           const Mesh& mesh, std::span<const SingularEdge> edges, bool has_stalled);

}  // namespace bvpkit::detail
