#pragma once

#include <optional>

#include "collocation/model.hpp"

namespace bvpkit::detail {

/// Fidelity: a place at which an expression jumps along `x` although the equations hold its derivative,
/// through a prime in a file or through index reduction. The equations that were solved lack the impulse
/// there.
std::optional<double> find_impulse(const Model& model, const Piecewise& x);

}  // namespace bvpkit::detail
