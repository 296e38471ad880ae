#pragma once

#include <span>

#include "discretise/model.hpp"

namespace bvpkit::detail {

/// Sets each unknown that is not `given` to the constant `fill`, moved inside its bounds, plus a polynomial.
/// These fit as many conditions as they can, with the lowest degrees.
void fit_polynomials(const Model& model, std::span<const char> given, std::span<const Bound> bounds,
                     double fill, Piecewise& x);

}  // namespace bvpkit::detail
