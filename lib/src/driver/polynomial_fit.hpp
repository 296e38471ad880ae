#pragma once

#include <span>

#include "discretise/model.hpp"

namespace bvpkit::detail {

/// Sets each unknown that is not `given` to the constant `fill`, moved inside its bounds. If `fitted`, it
/// adds polynomials that fit as many conditions as they can, with the lowest degrees.
void fit_polynomials(const Model& model, std::span<const char> given, std::span<const Bound> bounds,
                     double fill, bool fitted, Piecewise& x);

}  // namespace bvpkit::detail
