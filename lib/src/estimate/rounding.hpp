#pragma once

#include "discretise/collocation.hpp"

namespace bvpkit::detail {

/// For each residual at `x`, the sum of the magnitudes of its terms, which is what its rounding error is
/// proportional to. No unknown counts as smaller than its entry of `floors`.
/// `collocation` must have been linearised at `x`.
void measure_terms(Collocation& collocation, const Piecewise& x, std::span<const double> floors,
                   Piecewise& terms);

/// A residual like the rounding errors of these terms: partly the same in every interval, partly random.
void imitate_rounding(const Piecewise& terms, Piecewise& noise);

}  // namespace bvpkit::detail
