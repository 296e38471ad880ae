#include "collocation/kernel_smoothness.hpp"

#include <algorithm>

#include "model/known_function.hpp"

namespace bvpkit::detail {
namespace {

/// An argument may change by so many scales. Six samples are at most a third of the range apart, so one of
/// them sees a peak at exp(-3) of its height or more.
constexpr double most_scales = 16;
/// A product of more functions of t, such as a power of a power, can be a peak by itself.
constexpr double most_factors = 64;

bool is_outer(const Node& leaf) { return leaf.c == static_cast<NodeId>(Scope::outer); }

/// The number of factors that depend on t, from that of the operands.
double factors_in(const Graph& graph, const Node& node, const std::vector<double>& degrees) {
  if (node.op == Op::variable) return is_outer(node) ? 1 : 0;
  if (node.op == Op::multiply || node.op == Op::divide) return degrees[node.a] + degrees[node.b];
  double most = 0;
  graph.for_each_operand(node, [&](NodeId operand) { most = std::max(most, degrees[operand]); });
  return most;
}

}  // namespace

KernelSmoothness::KernelSmoothness(Graph& graph, const Number& integral) {
  const Node whole = graph[graph.id(integral)];
  const Number integrand = graph.number(whole.a);
  const Numbers ends{graph.number(whole.b), graph.number(whole.c)};
  std::vector<double> degrees(graph.size());
  Numbers arguments;
  for (const NodeId id : graph.reachable({&integrand, 1})) {
    if (graph[id].op == Op::unknown && is_outer(graph[id])) return;
    degrees[id] = factors_in(graph, graph[id], degrees);
    if (degrees[id] > most_factors || (degrees[id] > 0 && !add_arguments(graph, id, degrees, arguments)))
      return;
  }
  if (!nodes_of(Op::call, arguments).empty() || !nodes_of(Op::call, ends).empty()) return;
  limits_.emplace(graph, ends);
  arguments_.emplace(graph, arguments);
}

bool KernelSmoothness::add_arguments(Graph& graph, NodeId id, const std::vector<double>& degrees,
                                     Numbers& arguments) {
  const Node node = graph[id];
  const auto add = [&](Scale scale, const Number& argument) {
    scales_.push_back(scale);
    arguments.push_back(argument);
    return true;
  };
  if (const KnownFunction* const known = known_function(graph, node)) {
    const Number argument = argument_of_call(graph, node);
    for (const SharpArgument& sharp : known->sharp_arguments(argument)) {
      const bool switches = sharp.kind == SharpArgument::Kind::switches;
      add(switches ? Scale::decision : sharp.is_singular() ? Scale::distance : Scale::one, sharp.argument);
    }
    return add(Scale::one, argument);
  }
  if (node.op < Op::select) return node.op == Op::variable;
  const Number a = graph.number(node.a);
  switch (node.op) {
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::copy:
    case Op::negate: return true;
    case Op::select: return degrees[node.a] == 0 || add(Scale::decision, a);
    case Op::less: return add(Scale::decision, graph.number(id));
    case Op::abs: return add(Scale::sign, a);
    case Op::divide: return degrees[node.b] == 0 || add(Scale::distance, graph.number(node.b));
    case Op::power: return add(Scale::distance, a) && add(Scale::one, graph.number(node.b) * log(abs(a)));
    case Op::sqrt:
    case Op::log: return add(Scale::distance, a);
    case Op::log1p: return add(Scale::distance, 1 + a);
    case Op::asin:
    case Op::acos:
    case Op::acosh:
    case Op::atanh: return add(Scale::distance, 1 - a * a);
    case Op::tan: return add(Scale::distance, cos(a));
    case Op::atan:
    case Op::asinh: return add(Scale::distance_or_one, a);
    case Op::sin:
    case Op::cos:
    case Op::sinh:
    case Op::cosh: return add(Scale::one, a);
    case Op::exp:
    case Op::expm1: return add(Scale::one_until_underflow, a);
    case Op::tanh:
    case Op::erf:
    case Op::erfc: return add(Scale::one_until_saturation, a);
    default: return false;
  }
}

std::array<Range, 2> KernelSmoothness::limits(const Range& t) {
  limits_->evaluate(t.width(), [&](const Node& /*leaf*/) { return Enclosure::of_variable(t.low, t.high); });
  return {(*limits_)[0].values, (*limits_)[1].values};
}

bool KernelSmoothness::holds(const Range& t, const Range& s,
                             const std::function<Range(const Node& leaf)>& values) {
  arguments_->evaluate(t.width(), [&](const Node& leaf) {
    // Without values at points there is no mean value form, which would take s for a function of t.
    Enclosure own{{not_a_number, not_a_number, not_a_number}, s};
    if (leaf.op != Op::variable) own.values = values(leaf);
    if (leaf.op == Op::variable && is_outer(leaf)) own.values = t, own.slopes = {1, 1};
    return own;
  });
  for (size_t a = 0; a < scales_.size(); ++a) {
    const Range& range = (*arguments_)[a].values;
    const double needed = (*arguments_)[a].slopes.magnitude() * t.width() / most_scales;
    const auto is_tame = [&] {
      switch (scales_[a]) {
        case Scale::decision: return !range.has_zero() || range.magnitude() == 0;
        case Scale::sign: return range.low >= 0 || range.high <= 0;
        case Scale::distance: return needed < range.least_magnitude();
        case Scale::distance_or_one: return needed < std::max(1.0, range.least_magnitude());
        case Scale::one_until_underflow: return needed < 1 || range.high < -exp_range;
        case Scale::one_until_saturation: return needed < 1 || range.least_magnitude() > saturation;
        case Scale::one: break;
      }
      return needed < 1;
    };
    if (!is_tame()) return false;
  }
  return true;
}

}  // namespace bvpkit::detail
