#pragma once

#include "collocation/accuracy.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Whether an algebraic unknown or a highest derivative jumps to another root of the equations at a mesh
/// point, although both roots go on. Such a function satisfies the equations in every interval, so no
/// estimate objects.
bool changes_branch(const Model& model, const Piecewise& x, const Accuracy& accuracy, Sampler& sampler);

}  // namespace bvpkit::detail
