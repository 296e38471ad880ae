#pragma once

// Consistency: layers of an algebraic unknown between an edge and the nearest node.
//
// In y' = 1 - z, z = y / eps, a layer far below the tolerance in y is of size 1 in z. The polynomial for z is
// not tied to the edge, so both schemes step over it. The equations at the edge itself give the true value
// there.

#include <vector>

#include "adapt/size_field.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Shorter intervals for each end or breakpoint at which an algebraic unknown or a highest derivative of `x`
/// is more than `limit` times its tolerance from the value that the equations give it.
std::vector<RefinementPoint> find_hidden_layers(const Model& model, const Piecewise& x,
                                                const Piecewise& reference, const Accuracy& accuracy,
                                                double limit, Sampler& sampler);

}  // namespace bvpkit::detail
