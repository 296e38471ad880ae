#pragma once

#include "algebra/discrete_system.hpp"
#include "collocation/accuracy.hpp"

namespace bvpkit::detail {

/// How much a discretisation amplifies a change of the equations that is as large everywhere as their terms
/// are where the solution is largest. The conditioning weighs it by the local terms instead.
///
/// It is huge if a mode dies out and grows back. Then the solution can hang on how far that mode has fallen,
/// which a mesh gets wrong unless it resolves the mode where nobody can see it.
///
/// `system` must have been linearised near `x`, whose unknowns have these `sizes`. `response` is work
/// space.
double measure_sensitivity(DiscreteSystem& system, const Piecewise& x, std::span<const double> sizes,
                           const Accuracy& accuracy, Piecewise& response);

}  // namespace bvpkit::detail
