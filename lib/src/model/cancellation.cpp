#include "model/cancellation.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <vector>

#include "base/limits.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// A result below this share of its operands is what a few roundings leave of 0.
constexpr double cancelled_share = 2 * epsilon;
/// Up to this change of the argument, two Gauss points integrate the slope of a function such as tanh to
/// 1e-15. Beyond it a plain difference keeps 13 digits.
constexpr double short_change = 1e-3;

/// An operation's value, its value at the base, and their difference.
struct Tracked {
  Number value, base, change;
};

/// `near` while the operand is within half of its base, beyond which the plain difference loses nothing.
Number if_close(const Tracked& a, const Number& near, const Number& plain) {
  return select(abs(a.change) < 0.5 * abs(a.base), near, plain);
}

/// log(value / base), to all digits whether the two are near or far apart.
Number log_of_ratio(const Tracked& a) { return 2 * asinh(a.change / (2 * a.base * sqrt(a.value / a.base))); }

Number change_of_power(const Tracked& own, const Tracked& a, const Tracked& b) {
  const Number plain = own.value - own.base;
  if (Graph::equals(a.base, 0)) return plain;
  const Number change = own.base * expm1(b.change * log(a.value) + b.base * log_of_ratio(a));
  return Graph::is_constant(a.base) ? change : if_close(a, change, plain);
}

Number change_by_slope(Op op, const Tracked& a, const Number& plain) {
  Number mean = 0;
  for (const double side : {-1.0, 1.0}) {
    const Number at = a.base + (0.5 + side * 0.5 * std::numbers::inv_sqrt3) * a.change;
    mean += 0.5 * slope(op, at, Graph::apply(op, at));
  }
  return select(abs(a.change) < short_change, mean * a.change, plain);
}

Number change_of(Op op, const Tracked& own, const Tracked& a, const Tracked& b) {
  const Number plain = own.value - own.base;
  const Number half = 0.5 * a.change;
  switch (op) {
    case Op::add: return a.change + b.change;
    case Op::subtract: return a.change - b.change;
    case Op::negate: return -a.change;
    case Op::multiply: return a.change * b.value + a.base * b.change;
    case Op::divide: return (a.change - own.base * b.change) / b.value;
    case Op::sqrt: return Graph::equals(own.base, 0) ? plain : a.change / (own.value + own.base);
    case Op::abs: return if_close(a, sign(a.base) * a.change, plain);
    case Op::power: return change_of_power(own, a, b);
    case Op::exp:
    case Op::expm1: return exp(a.base) * expm1(a.change);
    case Op::log: return log_of_ratio(a);
    case Op::log1p: return log1p(a.change / (1 + a.base));
    case Op::sin: return 2 * cos(a.base + half) * sin(half);
    case Op::cos: return -2 * sin(a.base + half) * sin(half);
    case Op::tan: return sin(a.change) / (cos(a.value) * cos(a.base));
    case Op::sinh: return 2 * cosh(a.base + half) * sinh(half);
    case Op::cosh: return 2 * sinh(a.base + half) * sinh(half);
    case Op::tanh:
    case Op::atan:
    case Op::asinh:
    case Op::erf:
    case Op::erfc: return change_by_slope(op, a, plain);
    default: return plain;
  }
}

/// 1 where the operation gives 0 at the base but for rounding, although its operands are not 0.
Number cancels(Op op, const Tracked& own, const Tracked& a, const Tracked& b) {
  const auto is_below = [](const Number& result, const Number& size) {
    return Graph::apply(Op::less, abs(result), cancelled_share * size);
  };
  switch (op) {
    case Op::add:
    case Op::subtract: return is_below(own.base, abs(a.base) + abs(b.base));
    case Op::less: return is_below(a.base - b.base, abs(a.base) + abs(b.base));
    case Op::log:
    case Op::sin:
    case Op::cos:
    case Op::tan: return is_below(own.base, abs(a.base));
    default: return 0;
  }
}

Tracked track_call(Graph& graph, const Node& node, const std::vector<Tracked>& image) {
  const Call call = graph.call_of(node);
  const auto output = [&](Number Tracked::*part) {
    Numbers inputs;
    for (const NodeId input : call.inputs) inputs.push_back(image[input].*part);
    return graph.call(call.callee, inputs).at(node.b);
  };
  const Number value = output(&Tracked::value);
  const Number base = output(&Tracked::base);
  return {value, base, value - base};
}

Tracked track_arithmetic(const Node& node, const std::vector<Tracked>& image, const CancellationTest& test) {
  const Tracked& a = image[node.a];
  const Tracked b = node.op < Op::copy ? image[node.b] : Tracked();
  const Tracked c = node.op == Op::select ? image[node.c] : Tracked();
  const Number value = Graph::apply(node.op, a.value, b.value, c.value);
  const bool is_still =
      Graph::equals(a.change, 0) && Graph::equals(b.change, 0) && Graph::equals(c.change, 0);
  if (is_still || node.dependence > Dependence::data) return {value, value, 0};
  Tracked own{value, Graph::apply(node.op, a.base, b.base, c.base), 0};
  own.change = change_of(node.op, own, a, b);
  const Number vanishes = test(cancels(node.op, own, a, b));
  const Number accurate = node.op == Op::less ? Graph::apply(Op::less, a.change, b.change) : own.change;
  own.value = Graph::apply(Op::select, vanishes, accurate, value);
  own.base = Graph::apply(Op::select, vanishes, 0, own.base);
  if (node.op == Op::less) own.change = own.value - own.base;
  return own;
}

}  // namespace

Number without_cancellation(const Number& expression, std::span<const Displacement> displacements,
                            const CancellationTest& test) {
  if (Graph::is_constant(expression)) return expression;
  Graph& graph = *Graph::owner(expression);
  std::vector<Tracked> image(graph.size());
  for (const NodeId id : graph.reachable({&expression, 1}, false)) {
    const Node node = graph[id];
    if (node.op > Op::integral) {
      image[id] = node.op == Op::call ? track_call(graph, node, image) : track_arithmetic(node, image, test);
      continue;
    }
    image[id] = {graph.number(id), graph.number(id), 0};
    for (const auto& [leaf, base, change] : displacements) {
      if (graph.id(leaf) == id) image[id] = {leaf, base, change};
    }
  }
  return image[graph.id(expression)].value;
}

Number in_terms_of_gap(const Number& integrand, const Interval& interval) {
  if (Graph::is_constant(integrand)) return integrand;
  Graph& graph = *Graph::owner(integrand);
  const Displacement from_diagonal{graph.variable(Scope::inner), graph.variable(), graph.variable(gap_scope)};
  return without_cancellation(integrand, {&from_diagonal, 1}, [&](const Number& test) -> Number {
    constexpr std::array generic_shares{0.137, 0.571, 0.913};
    const auto holds_at = [&](double share) {
      const double t = interval.left + share * (interval.right - interval.left);
      return Graph::equals(rewrite(test, [&](const Node&) { return Number(t); }), 1);
    };
    return std::all_of(generic_shares.begin(), generic_shares.end(), holds_at) ? 1 : 0;
  });
}

}  // namespace bvpkit::detail
