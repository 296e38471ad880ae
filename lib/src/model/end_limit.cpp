#include "model/end_limit.hpp"

#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// The variable on its way to an end. It takes a sample there, without which it would fold into a constant.
class Approach final : public Callee {
 public:
  explicit Approach(double place) : end(place) { outputs = 1; }

  void evaluate(std::span<const double> /*inputs*/, std::span<double> values,
                std::span<double> /*partials*/) const override {
    values[0] = end;
  }

  double end;
};

const Approach* as_approach(const Graph& graph, NodeId id) {
  return graph[id].op == Op::call ? dynamic_cast<const Approach*>(graph.call_of(graph[id]).callee.get())
                                  : nullptr;
}

}  // namespace

Number limit_at_end(const Number& expression, double end) {
  Graph& graph = *Graph::owner(expression);
  const Number variable =
      graph.call(std::make_shared<const Approach>(end), Numbers{graph.sample(end, 0, 0)})[0];
  return rewrite(expression, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::variable) return variable;
    return leaf.op == Op::unknown ? std::optional(graph.sample(end, leaf.a, leaf.b)) : std::nullopt;
  });
}

std::optional<double> end_of_limit(const Number& expression) {
  for (const NodeId id : nodes_of(Op::call, {&expression, 1})) {
    if (const Approach* const approach = as_approach(*Graph::owner(expression), id)) return approach->end;
  }
  return std::nullopt;
}

Number with_coefficients_at(const Number& expression, double point) {
  return rewrite({&expression, 1}, keep_leaf, {}, [&](NodeId id, const Numbers& /*image*/) {
    return as_approach(*Graph::owner(expression), id) != nullptr ? std::optional<Number>(point)
                                                                 : std::nullopt;
  })[0];
}

Form without_limits(Form form) {
  for (Number& condition : form.conditions) {
    if (const std::optional<double> end = end_of_limit(condition)) condition = form.graph->sample(*end, 0, 0);
  }
  return form;
}

}  // namespace bvpkit::detail
