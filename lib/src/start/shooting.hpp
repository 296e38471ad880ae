#pragma once

#include "adapt/engine.hpp"
#include "adapt/plan.hpp"

namespace bvpkit::detail {

/// Multiple shooting from a guess. Every iterate solves the equations between its nodes, so a guess only has
/// to be right at those, and the mesh moves with the solution. The result is a better guess, or empty.
Piecewise shoot(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess);

}  // namespace bvpkit::detail
