#pragma once

#include "model/chains.hpp"

namespace bvpkit::detail {

/// Index reduction for nonlinear equations, by Pryce's structural analysis.
///
/// Each equation is differentiated as often as the analysis says. All lower derivatives stay as constraints,
/// with multipliers that vanish in the true solution, as Gear, Gupta and Leimkuhler do for mechanics. The
/// result needs nodes that end at 1.
Reduction reduce_structurally(const Form& original);

/// For a linear DAE: whether the Jacobian that confirms its structure is regular at every point, so that no
/// rank changes and no terms cancel between equations.
bool structure_holds_everywhere(const Form& form);

}  // namespace bvpkit::detail
