#pragma once

#include "adapt/plan.hpp"
#include "collocation/model.hpp"

namespace bvpkit::detail {

/// For a periodic problem, the orbit that is left when the transient from the guess has died. If the
/// equations do not use the variable, the orbit is timed, the parameter that scales time is set to match, and
/// the orbit starts where it best meets the other conditions.
///
/// The result is a guess. It is empty for other problems, and if the trajectory does not repeat.
Piecewise settled_orbit(const Model& model, const Plan& plan, const Piecewise& guess);

}  // namespace bvpkit::detail
