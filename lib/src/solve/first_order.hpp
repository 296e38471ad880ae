#pragma once

#include "bvpkit/options.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Restates an ODE without integrals as a system of first order. The derivatives become auxiliary unknowns
/// after the others, and their guesses are differences over `step`. Nothing changes if a tolerance is set for
/// a second derivative, which the system does not control.
///
/// On an interval far longer than a mode lives, collocation of a higher order amplifies that mode unless a
/// condition further on holds it down. Gauss collocation of first order never does.
void to_first_order(Form& form, Shape& shape, Options& options, double step);

}  // namespace bvpkit::detail
