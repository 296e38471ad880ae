#pragma once

#include "collocation/piecewise.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

/// The value of the variable, an unknown or a parameter at a position in an interval of `x`.
inline double leaf_value(const Node& leaf, const Piecewise& x, size_t interval, double position) {
  if (leaf.op == Op::variable) return x.mesh()[interval] + position * x.mesh().width(interval);
  return leaf.op == Op::parameter ? x.tail()[leaf.a] : x.value(interval, position, leaf.a, leaf.b);
}

/// The value of an expression along `x` at `t`. Integrals take a plain Gauss rule on each interval.
double value_along(const Number& expression, const Piecewise& x, double t = not_a_number);

}  // namespace bvpkit::detail
