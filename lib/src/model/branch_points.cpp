#include "model/branch_points.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Each becomes a mesh point. More than this many are taken for the knots of a table, where nothing jumps.
constexpr size_t most_branch_points = 64;

void add_crossings(Graph& graph, const Interval& interval, std::set<double>& points) {
  for (NodeId id = 0, recorded = static_cast<NodeId>(graph.size()); id < recorded; ++id) {
    const Node node = graph[id];
    if (node.op != Op::less || node.dependence != Dependence::data) continue;
    const Number gap = graph.number(node.a) - graph.number(node.b);
    if (contains(Op::call, gap) || contains(Op::less, gap)) continue;
    const Number slope = partial(gap, graph.variable());
    if (!Graph::is_constant(slope)) continue;
    const double root = -rewrite(gap, [](const Node&) { return Number(); }).value() / slope.value();
    if (root > interval.left && root < interval.right) points.insert(root);
  }
}

double point_between(double left, double right) {
  if (std::isfinite(right - left)) return left + (right - left) / 2;
  if (std::isfinite(left)) return left + std::max(1.0, std::abs(left));
  return std::isfinite(right) ? right - std::max(1.0, std::abs(right)) : 0.5;
}

}  // namespace

std::vector<double> find_branch_points(const Interval& interval,
                                       const std::function<void(Graph&, double)>& record_at) {
  std::set<double> points{interval.left, interval.right};
  // The first stretch is run again until it shows no new point, since one branch may hide another.
  for (auto left = points.begin(); *left < interval.right;) {
    const double right = *std::next(left);
    Graph graph;
    record_at(graph, point_between(*left, right));
    add_crossings(graph, interval, points);
    if (points.size() > most_branch_points + 2) return {};
    if (*std::next(left) == right) ++left;
  }
  return {std::next(points.begin()), std::prev(points.end())};
}

}  // namespace bvpkit::detail
