#include "analyses/pencil.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/localise.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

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

bool is_homogeneous(const Numbers& expressions) {
  const Numbers at_zero = rewrite(expressions, [](const Node& leaf) {
    return leaf.op == Op::unknown || leaf.op == Op::sample ? std::optional<Number>(0) : std::nullopt;
  });
  return std::all_of(at_zero.begin(), at_zero.end(),
                     [](const Number& value) { return Graph::equals(value, 0); });
}

}  // namespace

Pencil::Pencil(Form form) {
  if (form.parameters.size() != 1)
    throw InvalidInput("an eigenvalue problem has the eigenvalue as its only parameter");
  localise(form);
  if (form.parameters.size() != 1)
    throw InvalidInput(
        "the equations of an eigenvalue problem cannot use fixed points or integrals between them");
  form.parameters.clear();
  form.closing = 0;
  a = b = form;
  bool is_pencil = true;
  for (const auto part : {&Form::equations, &Form::conditions}) {
    a.*part = rewrite(form.*part, [](const Node& leaf) {
      return leaf.op == Op::parameter ? std::optional<Number>(0) : std::nullopt;
    });
    for (Number& expression : b.*part) expression = slope_of(expression, *form.graph);
    is_pencil = is_pencil && nodes_of(Op::parameter, b.*part).empty() && is_homogeneous(form.*part);
  }
  if (!is_pencil || !a.is_linear() || !b.is_linear()) {
    throw InvalidInput(
        "an eigenvalue problem must be linear and homogeneous in the unknowns, linear in the eigenvalue, and "
        "written "
        "with generic callables; for any other, make the eigenvalue a parameter with one more condition");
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

}  // namespace bvpkit::detail
