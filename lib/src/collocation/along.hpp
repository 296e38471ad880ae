#pragma once

#include "collocation/piecewise.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

/// The value of an expression along `x` at `t`. Integrals take a plain Gauss rule on each interval.
double value_along(const Number& expression, const Piecewise& x, double t = not_a_number);

}  // namespace bvpkit::detail
