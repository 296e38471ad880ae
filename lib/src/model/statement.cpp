#include "model/statement.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Beyond any parameter that a problem or a transform can have.
constexpr size_t first_perturbation = size_t{1} << 24U;

class Sensitivity final : public Callee {
 public:
  Sensitivity() { outputs = 1; }

  void evaluate(std::span<const double> /*inputs*/, std::span<double> values,
                std::span<double> /*partials*/) const override {
    values[0] = not_a_number;
  }
};

const std::shared_ptr<const Callee>& sensitivity_marker() {
  static const std::shared_ptr<const Callee> marker = std::make_shared<const Sensitivity>();
  return marker;
}

bool has_differentiated_step(const Graph& graph) {
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (graph[id].op == Op::less && graph[id].a == graph[id].b) return true;
  }
  return false;
}

}  // namespace

void attach(Statement statement, Form& form) {
  if (form.graph->has_calls() && (has_sensitivity(form.equations) || has_sensitivity(form.conditions)))
    throw InvalidInput("a sensitivity can be an output, but no part of an equation or condition");
  if (statement.outputs.empty() && statement.places.points.empty() && !has_differentiated_step(*form.graph) &&
      std::all_of(statement.ends.begin(), statement.ends.end(), Graph::is_constant))
    return;
  form.statement = std::make_shared<const Statement>(std::move(statement));
}

void release(const Sample& sample, const Places& places, Form& form) {
  const auto place = places.find(sample.point);
  if (!place || place->second == Side::neither || sample.derivative >= form.orders[sample.unknown]) return;
  const double point = places.points[place->first];
  const auto is_it = [&](const Jump& jump) {
    return jump.point == point && jump.unknown == sample.unknown && jump.derivative == sample.derivative;
  };
  if (std::none_of(form.jumps.begin(), form.jumps.end(), is_it))
    form.jumps.push_back({point, sample.unknown, sample.derivative});
}

Number perturbation(Graph& graph, size_t constant) {
  return graph.parameter(first_perturbation + constant, 0);
}

bool is_perturbation(const Node& leaf) { return leaf.op == Op::parameter && leaf.a >= first_perturbation; }

Numbers unperturbed(std::span<const Number> expressions) {
  return rewrite(expressions, [](const Node& leaf) {
    return is_perturbation(leaf) ? std::optional<Number>(0) : std::nullopt;
  });
}

Number sensitivity_of(const Number& expression, const Number& perturbation) {
  return Graph::owner(perturbation)->call(sensitivity_marker(), Numbers{expression, perturbation})[0];
}

bool is_sensitivity(const Graph& graph, const Node& node) {
  return node.op == Op::call && graph.call_of(node).callee == sensitivity_marker();
}

bool has_sensitivity(std::span<const Number> expressions) {
  const Graph* const graph = graph_of(expressions);
  const NodeIds calls = nodes_of(Op::call, expressions);
  return std::any_of(calls.begin(), calls.end(),
                     [&](NodeId id) { return is_sensitivity(*graph, (*graph)[id]); });
}

/// H(g)' = g' delta(g)
Number dirac_delta(const Number& argument) {
  const std::span<const Number> roots(&argument, 1);
  if (nodes_of(Op::variable, roots).empty() || !nodes_of(Op::unknown, roots).empty() ||
      !nodes_of(Op::sample, roots).empty() || !has_total_derivative(roots)) {
    throw InvalidInput("the argument of delta must depend on the variable, and on no unknown or integral");
  }
  return impulses_of(Graph::apply(Op::less, 0, argument)) / total_derivative(roots)[0];
}

bool is_function(const Number& output) { return has_leaf_in(Scope::outer, output); }

}  // namespace bvpkit::detail
