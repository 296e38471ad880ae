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

/// A first look takes one node in about so many intervals.
constexpr size_t glimpses = 16;

/// Whether the sum or difference of a function and another term is of a form that cancels over a whole
/// stretch.
bool may_cancel(const Graph& graph, Op op, const Node& function, const Node& other) {
  const Op own =
      function.op == Op::divide && graph[function.a].op == Op::constant ? graph[function.b].op : function.op;
  if (own < Op::sqrt && own != Op::power) return false;
  if (other.op != Op::constant) return own == Op::sqrt || (op == Op::subtract && other.op == function.op);
  if (own == Op::sin || own == Op::cos || own == Op::tanh || own == Op::erf)
    return std::abs(other.value) == 1;
  return (op == Op::subtract) == (other.value > 0);
}

/// Whether an operation may cancel, or bring an overflow back into range.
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
  return may_cancel(graph, node.op, graph[node.a], graph[node.b]) ||
         may_cancel(graph, node.op, graph[node.b], graph[node.a]);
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

bool measure_lost_digits(const DiscreteSystem& system, const Piecewise& x, std::span<const Pack> terms,
                         Piecewise& residual) {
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
  const size_t equations = form.equations.size();
  std::vector<double> lost(equations);
  const auto measure = [&](size_t interval, size_t stage) {
    for (const NodeId id : nodes) {
      const Node& node = graph[id];
      if (node.op > Op::integral) {
        values[id] = in_two_precisions(graph, node, values);
      } else {
        const double value =
            node.op == Op::constant ? node.value : leaf_value(node, x, interval, positions[stage]);
        values[id] = {value, value};
      }
    }
    for (size_t j = 0; j < equations; ++j) {
      const auto [plain, extended] = values[graph.id(form.equations[j])];
      lost[j] = static_cast<double>(plain - extended);
      if (!std::isfinite(lost[j])) lost[j] = 0;
    }
  };
  const auto loses_digits = [&](size_t interval, size_t stage) {
    measure(interval, stage);
    for (size_t j = 0; j < equations; ++j) {
      if (std::abs(lost[j]) >
          lost_over_simulated * epsilon * terms[interval / lanes * equations + j][interval % lanes])
        return true;
    }
    return false;
  };
  const size_t intervals = x.mesh().intervals();
  bool is_suspect = loses_digits(intervals - 1, x.space().stages - 1);
  for (size_t i = 0; i < intervals && !is_suspect; i += 1 + intervals / glimpses)
    is_suspect = loses_digits(i, 0);
  if (!is_suspect) return false;
  residual.set_zero();
  for (size_t i = 0; i < intervals; ++i) {
    for (size_t q = 0; q < x.space().stages; ++q) {
      measure(i, q);
      for (size_t j = 0; j < equations; ++j) residual.at(i, x.space().first_stage_row(j) + q) = lost[j];
    }
  }
  residual.fill_padding();
  return true;
}

}  // namespace bvpkit::detail
