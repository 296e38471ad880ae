#pragma once

#include "collocation/piecewise.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {

/// Replaces each switch, and for a second sensitivity each kink, by steps in the variable, at the points
/// where it switches along `x`. Each such point is a new parameter, with the condition that the switch is at
/// its zero.
///
/// A linearisation of the switch itself would lack the effect of its moving.
void name_switching_points(Form& form, Statement& statement, const Piecewise& x);

}  // namespace bvpkit::detail
