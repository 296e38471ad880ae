#pragma once

// Fidelity: digits that a formula loses inside itself.
//
// Rounding is otherwise simulated from the terms of the linearisation. Those do not show what 1 - erf(t)
// loses by cancelling, or log(1 + exp(1000 t)) by overflowing, and the defect shows it only if it looks like
// noise.

#include "algebra/discrete_system.hpp"

namespace bvpkit::detail {

/// Sets `residual` to the equations along `x` in double less those in extended precision. Returns false, and
/// leaves it alone, if no formula is of a form that loses digits, or one cannot be read.
bool measure_lost_digits(const DiscreteSystem& system, const Piecewise& x, Piecewise& residual);

}  // namespace bvpkit::detail
