#include "model/sensitivities.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/known_function.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// The derivative by one perturbation, with the solution following it.
struct Variation {
  Graph& graph;
  NodeId perturbation;
  /// Where the derivatives of the unknowns and of the parameters begin.
  size_t first_unknown, first_parameter;

  [[nodiscard]] Numbers of(const Numbers& expressions) const {
    Numbers inputs;
    Numbers changes;
    for (const NodeId id : graph.reachable(expressions, false)) {
      if (graph[id].op < Op::unknown || graph[id].op > Op::integral) continue;
      inputs.push_back(graph.number(id));
      changes.push_back(of_leaf(id));
    }
    const Partials partials = differentiate(expressions, inputs);
    Numbers results(expressions.size());
    for (size_t e = 0; e < partials.pattern.size(); ++e)
      results[partials.pattern[e].output] += partials.values[e] * changes[partials.pattern[e].input];
    return results;
  }

  [[nodiscard]] Number of_leaf(NodeId id) const {
    const Node leaf = graph[id];
    if (is_perturbation(leaf)) return id == perturbation ? 1 : 0;
    switch (leaf.op) {
      case Op::parameter: return graph.parameter(first_parameter + leaf.a);
      case Op::unknown: return graph.unknown(first_unknown + leaf.a, leaf.b, static_cast<Scope>(leaf.c));
      case Op::sample: return graph.sample(graph.point(leaf), first_unknown + leaf.a, leaf.b);
      default:
        return graph.integral(of({graph.number(leaf.a)})[0], graph.number(leaf.b), graph.number(leaf.c));
    }
  }

  /// At a fixed t rather than a fixed s: dE/dc - E_s / t_s * dt/dc.
  [[nodiscard]] Number at_fixed_point(const Number& expression, const Number& variable) const {
    const Numbers changes = of({expression, variable});
    if (Graph::equals(changes[1], 0) || !is_function(expression)) return changes[0];
    if (!has_total_derivative({&expression, 1}))
      throw InvalidInput(
          "where points move, a function that holds an integral has no sensitivity; make the integral an "
          "unknown");
    const Numbers slopes = total_derivative(Numbers{expression, variable});
    return changes[0] - slopes[0] / slopes[1] * changes[1];
  }
};

/// Adds the linearisation of `base` to the form.
Variation add_linearisation(const Form& base, NodeId perturbation, Form& form, Shape& shape) {
  const Variation variation{*form.graph, perturbation, form.orders.size(), form.parameters.size()};
  if (form.orders.size() + base.orders.size() > max_unknowns)
    throw InvalidInput("with its sensitivities the problem exceeds the limit of " +
                       counted(max_unknowns, "unknown"));
  for (size_t j = 0; j < base.orders.size(); ++j) {
    form.add_unknown(base.orders[j]);
    shape.names.push_back("the sensitivity of " + name_of(shape, j));
  }
  for (size_t p = 0; p < base.parameters.size(); ++p) {
    form.add_parameter(0);
    shape.parameter_names.push_back("the sensitivity of " + name_of_parameter(shape, p));
  }
  const Numbers equations = variation.of(base.equations);
  form.equations.insert(form.equations.end(), equations.begin(), equations.end());
  const Numbers conditions = variation.of(base.conditions);
  const auto closing = conditions.end() - static_cast<std::ptrdiff_t>(base.closing);
  form.conditions.insert(form.conditions.end() - static_cast<std::ptrdiff_t>(form.closing),
                         conditions.begin(), closing);
  std::for_each(closing, conditions.end(), [&](const Number& condition) { form.add_closing(condition); });
  for (Jump jump : base.jumps) {
    jump.unknown += variation.first_unknown;
    form.jumps.push_back(jump);
  }
  return variation;
}

void require_linearisable(const Form& form, const Numbers& outputs) {
  Graph& graph = *form.graph;
  for (const Numbers* list : {&form.equations, &form.conditions}) {
    if (has_call_of<Opaque>(*list)) {
      throw InvalidInput(
          "a sensitivity needs generic callables (auto t) that use select() instead of branches");
    }
  }
  for (const NodeId id : nodes_of(Op::integral, outputs)) {
    if (has_sensitivity(Numbers{graph.number(id)}))
      throw InvalidInput(
          "write the integral inside the sensitivity, as in sensitivity(integral(y(s), s, 0, 1), k)");
  }
}

}  // namespace

void linearise_for_sensitivities(Form& form, Numbers& outputs, const Number& variable, Shape& shape) {
  Graph& graph = *form.graph;
  if (has_sensitivity(outputs)) require_linearisable(form, outputs);
  // Each round takes the innermost ones, so a second derivative linearises the linearisation.
  while (has_sensitivity(outputs)) {
    const Form base = form;
    std::map<NodeId, Variation> variations;
    outputs =
        rewrite(outputs, keep_leaf, {}, [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
          if (!is_sensitivity(graph, graph[id])) return std::nullopt;
          const NodeIds inputs = graph.call_of(graph[id]).inputs;
          const Number expression = graph.number(inputs[0]);
          if (has_sensitivity({&expression, 1})) return std::nullopt;
          if (!variations.contains(inputs[1]))
            variations.emplace(inputs[1], add_linearisation(base, inputs[1], form, shape));
          return variations.at(inputs[1]).at_fixed_point(expression, variable);
        });
  }
}

}  // namespace bvpkit::detail
