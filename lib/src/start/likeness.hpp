#pragma once

#include "adapt/adaptation.hpp"

namespace bvpkit::detail {

/// Whether the attempt converged to constants, although the guess has a shape.
bool has_collapsed(const Attempt& attempt, const Piecewise& guess);

/// Whether `x` is clearly nearer to the guess than `other` is.
bool is_nearer(const Piecewise& x, const Piecewise& other, const Piecewise& guess);

}  // namespace bvpkit::detail
