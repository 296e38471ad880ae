#pragma once

// Isolation: whether Newton's method contracts at the reference solution.
//
// A step below the tolerance proves nothing if the nonlinearity has a smaller scale still. By Kantorovich's
// theorem a solution lies nearby if steps with the same Jacobian shrink by a factor theta <= 1/4.

#include "adapt/estimator.hpp"

namespace bvpkit::detail {

/// After `ErrorEstimator::verify`. The size of a step that does not contract, relative to its unknown, or 0.
double lasting_step(DiscreteSystem& system, const Accuracy& accuracy, ErrorEstimator& estimator);

/// The accuracy with which Newton's method goes on until rounding stops it, however small an unknown is.
Accuracy accuracy_to_rounding(Accuracy accuracy, const ErrorEstimator& estimator);

}  // namespace bvpkit::detail
