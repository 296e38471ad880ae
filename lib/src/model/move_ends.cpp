#include "model/move_ends.hpp"

#include <algorithm>

#include "model/rewrite.hpp"

namespace bvpkit::detail {

Form move_ends(Form form, Interval interval) {
  Graph& graph = *form.graph;
  const auto moved = [&](double point) {
    return point == form.interval.left    ? interval.left
           : point == form.interval.right ? interval.right
                                          : std::clamp(point, interval.left, interval.right);
  };
  const auto leaves = [&](const Node& leaf) {
    return leaf.op == Op::sample ? std::optional(graph.sample(moved(graph.point(leaf)), leaf.a, leaf.b))
                                 : std::nullopt;
  };
  const auto integrals = [&](const Number& integrand, const Number& lower, const Number& upper) {
    const auto limit = [&](const Number& end) { return Graph::is_constant(end) ? moved(end.value()) : end; };
    return graph.integral(integrand, limit(lower), limit(upper));
  };
  form.equations = rewrite(form.equations, leaves, integrals);
  form.conditions = rewrite(form.conditions, leaves, integrals);
  for (double& point : form.breakpoints) point = moved(point);
  form.interval = interval;
  return form;
}

}  // namespace bvpkit::detail
