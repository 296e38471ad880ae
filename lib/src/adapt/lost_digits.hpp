#pragma once

// Fidelity: digits that a formula loses inside itself.
//
// Rounding is otherwise simulated from the terms of the linearisation. Those do not show what 1 - erf(t)
// loses by cancelling, or log(1 + exp(1000 t)) by overflowing, and the defect shows it only if it looks like
// noise.

#include "algebra/discrete_system.hpp"

namespace bvpkit::detail {

/// Beyond this multiple of the simulated rounding errors, which are one sample, a formula is to blame.
inline constexpr double lost_over_simulated = 100;

/// Sets `residual` to the equations along `x` in double less those in extended precision. Returns false, and
/// leaves it alone, if a first look finds no loss or a formula cannot be read. `terms` has the size of each
/// equation's terms, block by block.
bool measure_lost_digits(const DiscreteSystem& system, const Piecewise& x, std::span<const Pack> terms,
                         Piecewise& residual);

}  // namespace bvpkit::detail
