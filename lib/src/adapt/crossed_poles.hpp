#pragma once

#include <optional>
#include <span>

#include "collocation/piecewise.hpp"
#include "model/sharp_arguments.hpp"

namespace bvpkit::detail {

/// Isolation: where `x` passes through a pole of the equations, which the nodes can step over.
///
/// A divisor must take both signs along `x`, by more than `error` can account for, so that every solution
/// near `x` meets its zero. The equations must also grow there like the inverse of the divisor, which has no
/// integral. A zero at one of the `fixed` points is left to the examination of edges.
std::optional<double> find_crossed_pole(std::span<const Number> equations,
                                        std::span<const SharpArgument> arguments, const Piecewise& x,
                                        const Piecewise& error, std::span<const double> fixed);

}  // namespace bvpkit::detail
