#include "model/form.hpp"

#include "model/rewrite.hpp"

namespace bvpkit::detail {

Form Form::clone() const {
  Form copy = *this;
  copy.graph = std::make_shared<Graph>();
  Graph& target = *copy.graph;
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    switch (leaf.op) {
      case Op::variable: return target.variable(static_cast<Scope>(leaf.c));
      case Op::unknown: return target.unknown(leaf.a, leaf.b, static_cast<Scope>(leaf.c));
      case Op::parameter: return target.parameter(leaf.a);
      default: return target.sample(graph->point(leaf), leaf.a, leaf.b);
    }
  };
  const auto integrals = [&](const Number& integrand, const Number& lower, const Number& upper) {
    return target.integral(integrand, lower, upper);
  };
  copy.equations = rewrite(equations, leaves, integrals);
  copy.conditions = rewrite(conditions, leaves, integrals);
  return copy;
}

}  // namespace bvpkit::detail
