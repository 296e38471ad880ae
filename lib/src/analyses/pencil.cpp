#include "analyses/pencil.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/localise.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

Number without_eigenvalue(const Number& expression) {
  return rewrite(expression, [](const Node& leaf) {
    return leaf.op == Op::parameter ? std::optional<Number>(0) : std::nullopt;
  });
}

Numbers without_unknowns(const Numbers& expressions) {
  return rewrite(expressions, [](const Node& leaf) {
    return leaf.op == Op::unknown || leaf.op == Op::sample ? std::optional<Number>(0) : std::nullopt;
  });
}

bool is_homogeneous(const Numbers& expressions) {
  const Numbers at_zero = without_unknowns(expressions);
  return std::all_of(at_zero.begin(), at_zero.end(),
                     [](const Number& value) { return Graph::equals(value, 0); });
}

bool holds_eigenvalue(const Number& expression) { return contains(Op::parameter, expression); }

/// Horner's rule with an unknown for each bracket: C_0 + lambda (C_1 + u_1) = 0, u_1 = lambda (C_2 + u_2),
/// and so on. An equation of a higher degree, or no polynomial at all, keeps the eigenvalue in its last
/// bracket.
void lower_degrees(Form& form) {
  for (size_t i = 0, given = form.equations.size(); i < given; ++i) {
    Number slope = slope_by_parameter(form.equations[i], 0, *form.graph);
    size_t row = i;
    Number head = without_eigenvalue(form.equations[i]);
    for (size_t degree = 1; holds_eigenvalue(slope) && degree < highest_eigenvalue_degree; ++degree) {
      const Number bracket = form.graph->unknown(form.add_unknown(0), 0);
      form.equations[row] = head + form.graph->parameter(0) * (without_eigenvalue(slope) + bracket);
      slope = slope_by_parameter(slope, 0, *form.graph) / static_cast<double>(degree + 1);
      head = -bracket;
      row = form.equations.size();
      form.equations.push_back(head + form.graph->parameter(0) * slope);
    }
  }
}

/// lambda^k y(t) in a condition becomes lambda u_(k-1)(t), with the unknowns u_1 = lambda y,
/// u_2 = lambda u_1, and so on.
void lower_degrees_of_conditions(Form& form) {
  Graph& graph = *form.graph;
  const Number value = graph.parameter(0);
  std::map<std::pair<size_t, size_t>, size_t> products;
  const auto times_eigenvalue = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::sample) return std::nullopt;
    const auto [entry, is_new] = products.try_emplace({leaf.a, leaf.b}, form.orders.size());
    if (is_new)
      form.equations.push_back(value * graph.unknown(leaf.a, leaf.b) - graph.unknown(form.add_unknown(0), 0));
    return graph.sample(graph.point(leaf), entry->second, 0);
  };
  for (Number& condition : form.conditions) {
    Number slope = slope_by_parameter(condition, 0, graph);
    if (!holds_eigenvalue(slope)) continue;
    condition = without_eigenvalue(condition);
    for (size_t degree = 1; degree < highest_eigenvalue_degree && holds_eigenvalue(slope); ++degree) {
      condition += value * without_eigenvalue(slope);
      slope =
          rewrite(slope_by_parameter(slope, 0, graph), times_eigenvalue) / static_cast<double>(degree + 1);
    }
    condition += value * slope;
  }
}

}  // namespace

Number slope_by_parameter(const Number& expression, size_t parameter, Graph& graph) {
  const Number value = graph.parameter(parameter);
  Number slope = partial(expression, value);
  for (const NodeId id : nodes_of(Op::integral, {&expression, 1})) {
    const Node node = graph[id];
    slope += partial(expression, graph.number(id)) *
             graph.integral(partial(graph.number(node.a), value), graph.number(node.b), graph.number(node.c));
  }
  return slope;
}

Number with_unknown(const Node& leaf, size_t unknown, Graph& graph) {
  return leaf.op == Op::sample ? graph.sample(graph.point(leaf), unknown, leaf.b)
                               : graph.unknown(unknown, leaf.b, static_cast<Scope>(leaf.c));
}

void copy_unknowns(size_t copies, Form& form) {
  for (const size_t order : std::exchange(form.orders, {}))
    form.orders.insert(form.orders.end(), copies, order);
  for (const Jump& jump : std::exchange(form.jumps, {})) {
    for (size_t c = 0; c < copies; ++c)
      form.jumps.push_back({jump.point, jump.unknown * copies + c, jump.derivative, jump.is_implied});
  }
  form.used_orders.reset();
  form.bounds.clear();
}

Numbers in_copy(const Numbers& expressions, size_t copies, size_t copy, Graph& graph) {
  return rewrite(expressions, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return std::nullopt;
    return with_unknown(leaf, leaf.a * copies + copy, graph);
  });
}

std::vector<double> jump_points(const Form& form) {
  std::vector<double> points;
  for (const Jump& jump : form.jumps) points.push_back(jump.point);
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

Pencil::Pencil(Form form) {
  is_differential =
      nodes_of(Op::integral, form.equations).empty() && nodes_of(Op::integral, form.conditions).empty();
  localise(form);
  if (form.parameters.size() != 1)
    throw InvalidInput(
        "the equations of an eigenvalue problem cannot use fixed points or integrals between them");
  for (const Number& value : without_unknowns(form.conditions)) {
    if (!Graph::is_constant(value) || !std::isnan(Graph::recorded_value(value))) continue;
    throw InvalidInput(
        "a coefficient of a condition is not finite at its point. At a singular end, write the equation with "
        "a primed bracket that stays finite there, and put the condition on that bracket");
  }
  first_power = form.orders.size();
  lower_degrees(form);
  lower_degrees_of_conditions(form);
  form.parameters.clear();
  form.closing = 0;
  a = b = form;
  bool is_pencil = true;
  for (const auto part : {&Form::equations, &Form::conditions}) {
    for (Number& expression : a.*part) expression = without_eigenvalue(expression);
    for (Number& expression : b.*part) expression = slope_by_parameter(expression, 0, *form.graph);
    is_pencil = is_pencil && nodes_of(Op::parameter, b.*part).empty() && is_homogeneous(form.*part);
  }
  if (!is_pencil || !a.is_linear() || !b.is_linear()) {
    throw InvalidInput(
        "an eigenvalue problem must be linear and homogeneous in the unknowns and written with generic "
        "callables, and the eigenvalue must enter as a polynomial of degree " +
        std::to_string(highest_eigenvalue_degree) +
        " at most; for any other, make the eigenvalue a parameter with one more condition");
  }
  if (graph_of(b.equations) == nullptr && graph_of(b.conditions) == nullptr)
    throw InvalidInput("the eigenvalue is in no equation or condition");
}

Form Pencil::at(double value) const {
  Form form = a;
  for (const auto part : {&Form::equations, &Form::conditions}) {
    for (size_t i = 0; i < (form.*part).size(); ++i) (form.*part)[i] += value * (b.*part)[i];
  }
  return form;
}

void Pencil::negate() {
  for (const auto part : {&Form::equations, &Form::conditions}) {
    for (Number& expression : b.*part) expression = -expression;
  }
}

}  // namespace bvpkit::detail
