#pragma once

#include <span>
#include <vector>

#include "adapt/size_field.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// The places and widths of the layers that the equations allow along `x` and that its mesh is too coarse
/// for: at edges from which a fast mode decays, and at turning points of a linear problem.
///
/// Only intervals whose entry of `errors` exceeds 1 are searched, or all if it is empty. An interval counts
/// as too coarse if it is more than `resolved` layer widths long.
std::vector<RefinementPoint> find_layers(const Model& model, const Piecewise& x,
                                         std::span<const double> errors, double resolved, Sampler& sampler);

/// The places at which a fast mode turns from growth to decay or back, with the widths of the turns, where
/// the mesh is too coarse for them. The solution may be smooth there, but the inverse of the equations is
/// not.
std::vector<RefinementPoint> find_turning_points(const Model& model, const Piecewise& x, double resolved,
                                                 Sampler& sampler);

}  // namespace bvpkit::detail
