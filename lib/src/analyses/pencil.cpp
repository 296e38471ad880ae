#include "analyses/pencil.hpp"

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/localise.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Of a polynomial in the eigenvalue. A beam's equation in the wave number has 4.
constexpr size_t highest_degree = 6;

/// The derivative by the eigenvalue, which may also stand inside an integral.
Number slope_of(const Number& expression, Graph& graph) {
  const Number value = graph.parameter(0);
  Number slope = partial(expression, value);
  for (const NodeId id : nodes_of(Op::integral, {&expression, 1})) {
    const Node node = graph[id];
    slope += partial(expression, graph.number(id)) *
             graph.integral(partial(graph.number(node.a), value), graph.number(node.b), graph.number(node.c));
  }
  return slope;
}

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

bool holds_eigenvalue(const Number& expression) { return !nodes_of(Op::parameter, {&expression, 1}).empty(); }

/// Horner's rule with an unknown for each bracket: C_0 + lambda (C_1 + u_1) = 0, u_1 = lambda (C_2 + u_2),
/// and so on. An equation of a higher degree, or no polynomial at all, keeps the eigenvalue in its last
/// bracket.
void lower_degrees(Form& form) {
  for (size_t i = 0, given = form.equations.size(); i < given; ++i) {
    Number slope = slope_of(form.equations[i], *form.graph);
    size_t row = i;
    Number head = without_eigenvalue(form.equations[i]);
    for (size_t degree = 1; holds_eigenvalue(slope) && degree < highest_degree; ++degree) {
      const Number bracket = form.graph->unknown(form.add_unknown(0), 0);
      form.equations[row] = head + form.graph->parameter(0) * (without_eigenvalue(slope) + bracket);
      slope = slope_of(slope, *form.graph) / static_cast<double>(degree + 1);
      head = -bracket;
      row = form.equations.size();
      form.equations.push_back(head + form.graph->parameter(0) * slope);
    }
  }
}

}  // namespace

Pencil::Pencil(Form form) {
  if (form.parameters.size() != 1)
    throw InvalidInput("an eigenvalue problem has the eigenvalue as its only parameter");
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
        "a "
        "primed bracket that stays finite there, and put the condition on that bracket");
  }
  first_power = form.orders.size();
  lower_degrees(form);
  form.parameters.clear();
  form.closing = 0;
  a = b = form;
  bool is_pencil = true;
  for (const auto part : {&Form::equations, &Form::conditions}) {
    for (Number& expression : a.*part) expression = without_eigenvalue(expression);
    for (Number& expression : b.*part) expression = slope_of(expression, *form.graph);
    is_pencil = is_pencil && nodes_of(Op::parameter, b.*part).empty() && is_homogeneous(form.*part);
  }
  if (!is_pencil || !a.is_linear() || !b.is_linear()) {
    throw InvalidInput(
        "an eigenvalue problem must be linear and homogeneous in the unknowns and written with generic "
        "callables, "
        "and the eigenvalue must enter the equations as a polynomial of degree " +
        std::to_string(highest_degree) +
        " at most and the conditions linearly; for any other, make the eigenvalue a parameter with one more "
        "condition");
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
