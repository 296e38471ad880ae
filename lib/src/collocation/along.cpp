#include "collocation/along.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>

#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

double value_with(const Number& expression, const Piecewise& x, double t, double s,
                  const IntegralMap& integrals) {
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::parameter) return x.tail()[leaf.a];
    const double point = leaf.op == Op::sample                         ? Graph::owner(expression)->point(leaf)
                         : leaf.c == static_cast<NodeId>(Scope::inner) ? s
                                                                       : t;
    if (leaf.op == Op::variable || std::isnan(point)) return point;
    return x(std::clamp(point, x.mesh()[0], x.mesh().points().back()), leaf.a, leaf.b);
  };
  return rewrite(expression, leaves, integrals).value();
}

double integral_along(const Number& integrand, const Piecewise& x, double t, double lower, double upper) {
  if (upper < lower) return -integral_along(integrand, x, t, upper, lower);
  const Mesh& mesh = x.mesh();
  double total = 0;
  for (size_t i = mesh.find(lower); i < mesh.intervals() && mesh[i] < upper; ++i) {
    total += boost::math::quadrature::gauss<double, 10>::integrate(
        [&](double s) { return value_with(integrand, x, t, s, {}); }, std::max(lower, mesh[i]),
        std::min(upper, mesh[i + 1]));
  }
  return total;
}

}  // namespace

double value_along(const Number& expression, const Piecewise& x, double t) {
  // `rewrite` meets the integrals in the order of their nodes.
  const NodeIds nodes = Graph::is_constant(expression) || !Graph::owner(expression)->has_integrals()
                            ? NodeIds()
                            : nodes_of(Op::integral, {&expression, 1});
  auto next = nodes.begin();
  return value_with(expression, x, t, not_a_number,
                    [&](const Number& /*integrand*/, const Number& lower, const Number& upper) {
                      Graph& graph = *Graph::owner(expression);
                      return integral_along(graph.number(graph[*next++].a), x, t, lower.value(),
                                            upper.value());
                    });
}

}  // namespace bvpkit::detail
