#include "adapt/lost_digits.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "collocation/along.hpp"
#include "model/known_function.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Below this exponent, the power of a number that overflows or underflows is within 16 decades of 1.
constexpr double faint_exponent = 0.05;

bool is_function_value(const Graph& graph, const Node& node) {
  return node.op >= Op::sqrt || node.op == Op::power ||
         (node.op == Op::divide && graph[node.a].op == Op::constant && graph[node.b].op >= Op::sqrt);
}

/// Whether a root meets a sum, or a function a constant or another function; or whether a logarithm, a faint
/// power or a quotient by a special function can bring an overflow back into range.
bool may_lose_digits(Graph& graph, const Node& node) {
  if (node.op == Op::log || node.op == Op::log1p) {
    const Number argument = graph.number(node.a);
    return std::ranges::any_of(std::array{Op::exp, Op::cosh, Op::sinh, Op::power},
                               [&](Op op) { return contains(op, argument); });
  }
  if (node.op == Op::divide) return contains(Op::call, graph.number(node.b));
  if (node.op == Op::power)
    return graph[node.b].op == Op::constant && std::abs(graph[node.b].value) < faint_exponent;
  if (node.op != Op::add && node.op != Op::subtract) return false;
  const auto cancels = [&](const Node& one, const Node& other) {
    return one.op == Op::sqrt ||
           (is_function_value(graph, one) && (other.op == Op::constant || is_function_value(graph, other)));
  };
  return cancels(graph[node.a], graph[node.b]) || cancels(graph[node.b], graph[node.a]);
}

struct TwoPrecisions {
  double plain = 0;
  long double extended = 0;
};

/// The operands of the node are among the `values`.
TwoPrecisions in_two_precisions(const Graph& graph, const Node& node, std::span<const TwoPrecisions> values) {
  if (const KnownFunction* const known = known_function(graph, node)) {
    const auto [plain, extended] = values[graph.call_of(node).inputs[0]];
    constexpr double largest = std::numeric_limits<double>::max();  // the least that an overflow stands for
    return {known->at(plain), std::clamp(known->at(static_cast<double>(extended)), -largest, largest)};
  }
  const TwoPrecisions& a = values[node.a];
  const TwoPrecisions& b = values[node.op < Op::copy ? node.b : node.a];
  const TwoPrecisions& c = values[node.op == Op::select ? node.c : node.a];
  const double plain = compute(node.op, a.plain, b.plain, c.plain);
  if (node.op == Op::less) return {plain, plain};  // the place of a switch is not the matter here
  const long double extended = compute_extended(node.op, a.extended, b.extended, c.extended);
  // A function that has saturated in both precisions must not make them agree.
  constexpr long double below_one = 1 - std::numeric_limits<long double>::epsilon() / 2;
  const bool saturates = node.op == Op::erf || node.op == Op::tanh;
  return {plain, saturates ? std::clamp(extended, -below_one, below_one) : extended};
}

}  // namespace

bool measure_lost_digits(const DiscreteSystem& system, const Piecewise& x, Piecewise& residual) {
  const Form& form = system.model().form;
  Graph& graph = *form.graph;
  const NodeIds nodes = graph.reachable(form.equations);
  const auto is_unreadable = [&](NodeId id) {
    return graph[id].op >= Op::sample && graph[id].op <= Op::call &&
           known_function(graph, graph[id]) == nullptr;
  };
  if (std::ranges::none_of(nodes, [&](NodeId id) { return may_lose_digits(graph, graph[id]); }) ||
      std::ranges::any_of(nodes, is_unreadable))
    return false;
  const std::vector<double>& positions = system.scheme().grid().points();
  std::vector<TwoPrecisions> values(graph.size());
  residual.set_zero();
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    for (size_t q = 0; q < x.space().stages; ++q) {
      for (const NodeId id : nodes) {
        const Node& node = graph[id];
        if (node.op > Op::integral) {
          values[id] = in_two_precisions(graph, node, values);
        } else {
          const double value = node.op == Op::constant ? node.value : leaf_value(node, x, i, positions[q]);
          values[id] = {value, value};
        }
      }
      for (size_t j = 0; j < form.equations.size(); ++j) {
        const auto [plain, extended] = values[graph.id(form.equations[j])];
        const auto lost = static_cast<double>(plain - extended);
        if (std::isfinite(lost)) residual.at(i, x.space().first_stage_row(j) + q) = lost;
      }
    }
  }
  residual.fill_padding();
  return true;
}

}  // namespace bvpkit::detail
