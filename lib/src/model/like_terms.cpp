#include "model/like_terms.hpp"

#include <cmath>
#include <map>

namespace bvpkit::detail {
namespace {

/// Factors that are equal on paper differ by the roundings of the few operations that made them.
constexpr double equal_factors = 50 * epsilon;

/// The factor of a node in the whole expression, and the magnitudes that went into it.
struct Share {
  double factor = 0, size = 0;

  void add(const Share& user, double weight) {
    factor += weight * user.factor;
    size += std::abs(weight) * user.size;
  }
  [[nodiscard]] bool cancels() const { return std::abs(factor) <= equal_factors * size && size < unbounded; }
};

}  // namespace

LikeTerms::LikeTerms(const Number& expression) {
  if (Graph::is_constant(expression)) {
    constant = expression.value();
    return;
  }
  Graph& graph = *Graph::owner(expression);
  Share constants;
  // Users come after their operands, so the last node has its whole share.
  for (std::map<NodeId, Share> shares{{graph.id(expression), {1, 1}}}; !shares.empty();) {
    const auto [id, share] = *shares.rbegin();
    shares.erase(id);
    if (share.cancels()) continue;
    const Node& node = graph[id];
    const auto is_constant = [&](NodeId operand) { return graph[operand].op == Op::constant; };
    if (node.op == Op::constant) {
      constants.add(share, node.value);
    } else if (node.op == Op::add || node.op == Op::subtract) {
      shares[node.a].add(share, 1);
      shares[node.b].add(share, node.op == Op::add ? 1 : -1);
    } else if (node.op == Op::negate) {
      shares[node.a].add(share, -1);
    } else if (node.op == Op::multiply && is_constant(node.a)) {
      shares[node.b].add(share, graph[node.a].value);
    } else if ((node.op == Op::multiply || node.op == Op::divide) && is_constant(node.b)) {
      shares[node.a].add(share, node.op == Op::multiply ? graph[node.b].value : 1 / graph[node.b].value);
    } else {
      terms.push_back({share.factor, graph.number(id)});
    }
  }
  if (!constants.cancels()) constant = constants.factor;
}

Number LikeTerms::sum() const {
  Number total = constant;
  for (const auto& [factor, expression] : terms) total += factor * expression;
  return total;
}

}  // namespace bvpkit::detail
