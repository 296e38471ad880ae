#include "model/form.hpp"

#include <algorithm>
#include <cmath>

#include "model/rewrite.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {

double Form::least_width() const {
  constexpr int exponents = 930;  // of 1022, which leaves room for the size of the solution
  const size_t highest = std::max<size_t>(1, *std::max_element(orders.begin(), orders.end()));
  const double least = std::ldexp(std::max(1.0, length()), -exponents / static_cast<int>(highest));
  return std::min(least, length() * epsilon);
}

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
  if (statement) {
    Statement own = *statement;
    own.transform(copy, [&](const Numbers& all) { return rewrite(all, leaves, integrals); });
    copy.statement = std::make_shared<const Statement>(std::move(own));
    return copy;
  }
  copy.equations = rewrite(equations, leaves, integrals);
  copy.conditions = rewrite(conditions, leaves, integrals);
  return copy;
}

}  // namespace bvpkit::detail
