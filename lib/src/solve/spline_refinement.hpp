#pragma once

#include "algebra/discrete_system.hpp"

namespace bvpkit::detail {

/// Iterative refinement with the equations evaluated in `long double`, and the last Jacobian. Nodes as close
/// as c2 and 1 amplify the rounding errors of a residual by 1 / (1 - c2).
void refine_in_extended_precision(DiscreteSystem& system, Piecewise& x);

}  // namespace bvpkit::detail
