#include "model/rewrite.hpp"

#include <algorithm>
#include <map>

namespace bvpkit::detail {
namespace {

Numbers call_again(const Call& call, const Numbers& image) {
  Numbers inputs;
  for (const NodeId input : call.inputs) inputs.push_back(image[input]);
  if (Graph* const target = graph_of(inputs)) return target->call(call.callee, inputs);
  std::vector<double> constants;
  for (const Number& input : inputs) constants.push_back(input.value());
  std::vector<double> values(call.callee->outputs);
  call.callee->evaluate(constants, values, {});
  return {values.begin(), values.end()};
}

}  // namespace

Numbers rewrite(std::span<const Number> roots, const LeafMap& leaves, const IntegralMap& integrals,
                const OperationMap& operations) {
  Numbers results(roots.begin(), roots.end());
  Graph* const graph = graph_of(roots);
  if (graph == nullptr) return results;
  Numbers image(graph->size());
  std::map<NodeId, Numbers> calls;
  for (const NodeId id : graph->reachable(roots)) {
    const Node node = (*graph)[id];
    if (node.op == Op::constant) {
      image[id] = node.value;
    } else if (node.op < Op::integral) {
      image[id] = leaves(node).value_or(graph->number(id));
    } else if (node.op == Op::integral) {
      image[id] = integrals ? integrals(image[node.a], image[node.b], image[node.c])
                            : graph->integral(image[node.a], image[node.b], image[node.c]);
    } else if (const auto replaced = operations ? operations(id, image) : std::nullopt) {
      image[id] = *replaced;
    } else if (node.op == Op::call) {
      if (!calls.contains(node.a)) calls[node.a] = call_again(Call(graph->call_of(node)), image);
      image[id] = calls[node.a].at(node.b);
    } else if (node.op == Op::power) {
      image[id] = pow(image[node.a], image[node.b]);
    } else {
      image[id] = Graph::apply(node.op, image[node.a], node.op < Op::copy ? image[node.b] : Number(),
                               node.op == Op::select ? image[node.c] : Number());
    }
  }
  for (Number& result : results) {
    if (!Graph::is_constant(result)) result = image[graph->id(result)];
  }
  return results;
}

Graph* graph_of(std::span<const Number> roots) {
  for (const Number& root : roots) {
    if (!Graph::is_constant(root)) return Graph::owner(root);
  }
  return nullptr;
}

NodeIds nodes_of(Op op, std::span<const Number> roots) {
  Graph* const graph = graph_of(roots);
  if (graph == nullptr || !graph->has(op)) return {};
  NodeIds nodes = graph->reachable(roots);
  std::erase_if(nodes, [&](NodeId id) { return (*graph)[id].op != op; });
  return nodes;
}

bool has_leaf_in(Scope scope, const Number& root) {
  Graph* const graph = Graph::owner(root);
  if (graph == nullptr) return false;
  const NodeIds nodes = graph->reachable({&root, 1});
  return std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) { return is_leaf_in(scope, (*graph)[id]); });
}

const char* integral_fault(const Number& integrand, const Number& lower, const Number& upper) {
  if (contains(Op::integral, integrand)) return "integrals cannot be nested";
  if (std::max(Graph::dependence(lower), Graph::dependence(upper)) > Dependence::data) {
    return "the limits of an integral cannot depend on unknowns, or on both the variable and a parameter";
  }
  return nullptr;
}

Numbers at_point(std::span<const Number> roots, double point) {
  Graph* const graph = graph_of(roots);
  return rewrite(roots, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::sample || leaf.c == static_cast<NodeId>(Scope::inner)) return std::nullopt;
    if (leaf.op == Op::variable) return point;
    if (leaf.op == Op::unknown) return graph->sample(point, leaf.a, leaf.b);
    return std::nullopt;
  });
}

}  // namespace bvpkit::detail
