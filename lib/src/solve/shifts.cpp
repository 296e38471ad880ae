#include "solve/shifts.hpp"

#include <algorithm>
#include <cmath>

#include "model/rewrite.hpp"
#include "solve/trivial.hpp"

namespace bvpkit::detail {
namespace {

/// Whether each condition holds for any function whose two ends are alike.
bool has_periodic_conditions(const Form& form) {
  Graph& graph = *form.graph;
  const Numbers joined = rewrite(form.conditions, [&](const Node& leaf) {
    const bool is_at_right = leaf.op == Op::sample && graph.point(leaf) == form.interval.right;
    return is_at_right ? std::optional(graph.sample(form.interval.left, leaf.a, leaf.b)) : std::nullopt;
  });
  return !joined.empty() &&
         std::ranges::all_of(joined, [](const Number& own) { return Graph::equals(own, 0); });
}

bool reads_only_infinite_ends(const Graph& graph, const Numbers& expressions) {
  const auto is_finite = [&](NodeId sample) { return std::isfinite(graph.point(graph[sample])); };
  const auto has_finite_limit = [&](NodeId integral) {
    return std::isfinite(graph[graph[integral].b].value) || std::isfinite(graph[graph[integral].c].value);
  };
  return std::ranges::none_of(nodes_of(Op::sample, expressions), is_finite) &&
         std::ranges::none_of(nodes_of(Op::integral, expressions), has_finite_limit);
}

}  // namespace

bool is_shift_invariant(const Form& form) {
  if (!nodes_of(Op::variable, form.equations).empty() ||
      !reads_only_infinite_ends(*form.graph, form.equations))
    return false;
  if (std::isfinite(form.length())) return !form.graph->has_integrals() && has_periodic_conditions(form);
  return std::isinf(form.interval.left) && std::isinf(form.interval.right) &&
         nodes_of(Op::variable, form.conditions).empty() &&
         reads_only_infinite_ends(*form.graph, form.conditions);
}

void refuse_shifts(const Shape& shape, const Options& options, Result& result) {
  // No finer mesh isolates a solution that varies, so a limit of the mesh is not the cause either.
  const bool has_iterate =
      result.converged() || (result.status == Status::limit_reached && !result.solution.empty());
  if (has_iterate && triviality_of(result.solution, shape, options) == Triviality::none) {
    result.message = result.converged() ? "The solution is not unique." : "No isolated solution was found.";
    result.status = Status::singular;
    result.estimated_error = unbounded;
  }
  if (result.status != Status::singular && result.status != Status::newton_failed) return;
  result.message +=
      " Nothing in the problem singles out a point, so each shift of a solution is one too. Pin it by a "
      "condition on its value or slope at one point.";
}

}  // namespace bvpkit::detail
