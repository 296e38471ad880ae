#include "model/degree.hpp"

#include <algorithm>

#include "model/rewrite.hpp"

namespace bvpkit::detail {

double polynomial_degree(std::span<const Number> roots) {
  Graph* const graph = graph_of(roots);
  if (graph == nullptr) return 0;
  PooledVector<double> degrees(graph->size());
  for (const NodeId id : graph->reachable(roots, false)) {
    const Node& node = (*graph)[id];
    if (node.op == Op::variable || node.op == Op::unknown) {
      degrees[id] = 1;
    } else if (node.op == Op::add || node.op == Op::subtract) {
      degrees[id] = std::max(degrees[node.a], degrees[node.b]);
    } else if (node.op == Op::multiply) {
      degrees[id] = degrees[node.a] + degrees[node.b];
    } else if (node.op == Op::negate || (node.op == Op::divide && degrees[node.b] == 0)) {
      degrees[id] = degrees[node.a];
    } else if (node.op >= Op::integral) {
      return unbounded;
    }
  }
  return *std::max_element(degrees.begin(), degrees.end());
}

}  // namespace bvpkit::detail
