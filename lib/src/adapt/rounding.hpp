#pragma once

#include "algebra/discrete_system.hpp"

namespace bvpkit::detail {

/// For each residual at `x`, the sum of the magnitudes of its terms, which is what its rounding error is
/// proportional to. No unknown counts as smaller than its entry of `floors`.
/// `system` must have been linearised near `x`.
void measure_terms(DiscreteSystem& system, const Piecewise& x, std::span<const double> floors,
                   Piecewise& terms);

/// Turns terms into a residual like their rounding errors: partly the same in every interval, partly random.
void imitate_rounding(Piecewise& terms);

/// Adds to such a residual, in these intervals, the rounding errors inside the formulas along `x`. They are
/// far larger than the terms suggest where a formula cancels, as 1 - cos(t) does near 0.
void add_formula_rounding(const Model& model, const Piecewise& x, std::span<const size_t> intervals,
                          Piecewise& residual);

}  // namespace bvpkit::detail
