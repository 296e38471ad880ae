#include "model/call_sites.hpp"

#include <algorithm>
#include <cmath>

#include "model/external.hpp"
#include "model/known_function.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Of the midpoint rule. An argument only has to be typical, not accurate.
constexpr int midpoints = 4;

class CallVisitor {
 public:
  CallVisitor(Graph& graph, const LeafValue& leaves, CallSites& sites)
      : graph_(graph), leaves_(leaves), sites_(sites), values_(graph.size()) {}

  /// `s` is the variable of integration.
  void run(const NodeIds& nodes, double t, double s) {
    NodeIds made;
    for (const NodeId id : nodes) {
      const Node& node = graph_[id];
      const double place = is_leaf_in(Scope::inner, node) ? s : t;
      switch (node.op) {
        case Op::constant: values_[id] = node.value; break;
        case Op::variable: values_[id] = place; break;
        case Op::unknown:
        case Op::parameter:
        case Op::sample: values_[id] = leaves_(node, place); break;
        case Op::integral: values_[id] = integrate(node, t); break;
        case Op::call:
          if (std::find(made.begin(), made.end(), node.a) != made.end()) break;
          made.push_back(node.a);
          values_[id] = call(id, t);
          break;
        default: values_[id] = compute(node.op, values_[node.a], values_[node.b], values_[node.c]);
      }
    }
  }

 private:
  double value_of(NodeId id, double t, double s) {
    const Number root = graph_.number(id);
    if (Graph::is_constant(root)) return root.value();
    run(graph_.reachable({&root, 1}, false), t, s);
    return values_[id];
  }

  double integrate(const Node& node, double t) {
    const double lower = value_of(node.b, t, t);
    const double width = (value_of(node.c, t, t) - lower) / midpoints;
    double sum = 0;
    for (int q = 0; q < midpoints && std::isfinite(width); ++q)
      sum += value_of(node.a, t, lower + (q + 0.5) * width);
    return width * sum;
  }

  /// Only the value of an external or a known function can be the input of another call.
  double call(NodeId id, double t) {
    const Call& call = graph_.call_of(graph_[id]);
    std::vector<double> inputs(call.inputs.size());
    std::transform(call.inputs.begin(), call.inputs.end(), inputs.begin(),
                   [&](NodeId input) { return values_[input]; });
    if (const KnownFunction* const known = known_function(graph_, graph_[id])) return known->at(inputs[0]);
    double value = not_a_number;
    if (!std::all_of(inputs.begin(), inputs.end(), [](double input) { return std::isfinite(input); }))
      return value;
    try {
      if (const auto* external = dynamic_cast<const External*>(call.callee.get()))
        external->evaluate(inputs, {&value, 1}, {});
    } catch (...) {
      return not_a_number;  // the solve has not been here
    }
    CallSite& site = sites_[graph_[id].a];
    site.node = id;
    site.inputs.push_back(std::move(inputs));
    site.places.push_back(t);
    return value;
  }

  Graph& graph_;
  const LeafValue& leaves_;
  CallSites& sites_;
  std::vector<double> values_;
};

}  // namespace

void visit_calls(const Numbers& expressions, std::span<const double> places, const LeafValue& leaves,
                 CallSites& sites) {
  Graph* const graph = graph_of(expressions);
  if (graph == nullptr) return;
  CallVisitor visitor(*graph, leaves, sites);
  const NodeIds nodes = graph->reachable(expressions, false);
  for (const double t : places) visitor.run(nodes, t, t);
}

}  // namespace bvpkit::detail
