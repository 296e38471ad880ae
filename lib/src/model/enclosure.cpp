#include "model/enclosure.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/differentiate.hpp"
#include "model/known_function.hpp"

namespace bvpkit::detail {
namespace {

using std::numbers::pi;

constexpr Enclosure nothing_known{{not_a_number, not_a_number, not_a_number}, all_numbers, all_numbers, 0};

Range operator-(const Range& a) { return {-a.high, -a.low}; }
Range operator+(const Range& a, const Range& b) { return hull(a.low + b.low, a.high + b.high); }

/// An infinite end stands for large numbers, so zero times it is zero.
double product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Range operator*(const Range& a, const Range& b) {
  return hull(hull(product(a.low, b.low), product(a.high, b.high)),
              hull(product(a.low, b.high), product(a.high, b.low)));
}

Range inverse(const Range& a) {
  if (!a.has_zero()) return {1 / a.high, 1 / a.low};
  if (a.low == 0 && a.high > 0) return {1 / a.high, unbounded};
  return a.high == 0 && a.low < 0 ? Range{-unbounded, 1 / a.low} : all_numbers;
}

/// The range of a function that is monotone on each side of 0.
template <class Function>
Range image(const Range& a, Function function) {
  const Range ends = hull(function(a.low), function(a.high));
  return a.low < 0 && a.high > 0 ? hull(ends, hull(function(0.0), function(-0.0))) : ends;
}

Range square(const Range& a) {
  return image(a, [](double x) { return x * x; });
}

/// The range of cos(a - phase).
Range wave(const Range& a, double phase) {
  if (!(a.width() < 2 * pi)) return {-1, 1};
  const auto passes = [&](double angle) {
    return std::floor((a.high - angle) / (2 * pi)) >= std::ceil((a.low - angle) / (2 * pi));
  };
  const Range ends =
      phase == 0 ? hull(std::cos(a.low), std::cos(a.high)) : hull(std::sin(a.low), std::sin(a.high));
  return {passes(phase + pi) ? -1 : ends.low, passes(phase) ? 1 : ends.high};
}

Range within(const Range& a, const Range& domain) {
  return {std::clamp(a.low, domain.low, domain.high), std::clamp(a.high, domain.low, domain.high)};
}

Range domain_of(Op op) {
  switch (op) {
    case Op::sqrt:
    case Op::log: return {0, unbounded};
    case Op::log1p: return {-1, unbounded};
    case Op::acosh: return {1, unbounded};
    case Op::asin:
    case Op::acos:
    case Op::atanh: return {-1, 1};
    default: return all_numbers;
  }
}

/// The values of an operation, and its derivatives by its two operands.
struct Local {
  Range values, by_first, by_second{};
};

Local unary(Op op, const Range& argument) {
  switch (op) {
    case Op::negate: return {-argument, {-1, -1}};
    case Op::sin: return {wave(argument, pi / 2), wave(argument, 0)};
    case Op::cos: return {wave(argument, 0), -wave(argument, pi / 2)};
    case Op::tan: {
      if (wave(argument, 0).has_zero()) return {all_numbers, all_numbers};
      const Range values = hull(std::tan(argument.low), std::tan(argument.high));
      return {values, Range{1, 1} + square(values)};
    }
    case Op::exp: {
      const Range values{std::exp(argument.low), std::exp(argument.high)};
      return {values, values};
    }
    default: break;
  }
  const Range a = within(argument, domain_of(op));
  return {image(a, [&](double x) { return compute(op, x); }),
          image(a, [&](double x) { return Graph::recorded_value(slope(op, x, compute(op, x))); })};
}

Local power(const Range& base, const Range& exponent) {
  const bool is_whole = exponent.width() == 0 && exponent.low == std::floor(exponent.low);
  const Range a = is_whole ? base : within(base, {0, unbounded});
  const auto raised = [&](const Range& b) {
    return hull(image(a, [&](double x) { return std::pow(x, b.low); }),
                image(a, [&](double x) { return std::pow(x, b.high); }));
  };
  const Range values = raised(exponent);
  return {values, exponent * raised(exponent + Range{-1, -1}), values * unary(Op::log, a).values};
}

Local binary(Op op, const Range& a, const Range& b, bool are_same) {
  switch (op) {
    case Op::add: return {a + b, {1, 1}, {1, 1}};
    case Op::subtract: return {a + -b, {1, 1}, {-1, -1}};
    case Op::multiply: return {are_same ? square(a) : a * b, b, a};
    case Op::divide: {
      const Range values = a * inverse(b);
      return {values, inverse(b), -(values * inverse(b))};
    }
    case Op::power: return power(a, b);
    default: break;
  }
  if (a.has_zero() && b.low <= 0) return {{-pi, pi}, all_numbers, all_numbers};  // the cut of atan2
  const Range scale = inverse(square(a) + square(b));
  return {{-pi, pi}, b * scale, -(a * scale)};
}

/// Narrows the values by what the slopes allow.
void tighten(Enclosure& own, double width) {
  const auto [left, middle, right] = own.at;
  if (!std::isfinite(left + middle + right) || !(own.slopes.magnitude() < unbounded)) return;
  const Range seen = hull(hull(left, right), Range{middle, middle});
  if (own.slopes.low >= 0 || own.slopes.high <= 0) {
    own.values = seen;
    return;
  }
  const double reach = own.slopes.magnitude() * width / 2;
  own.values =
      hull(seen, {std::max(own.values.low, middle - reach), std::min(own.values.high, middle + reach)});
}

Enclosure arithmetic(Op op, const Enclosure& a, const Enclosure& b, double width) {
  const bool is_unary = op >= Op::copy;
  const Local local = is_unary ? unary(op, a.values) : binary(op, a.values, b.values, &a == &b);
  Enclosure own{{}, local.values, local.by_first * a.slopes + local.by_second * b.slopes, 0};
  for (size_t q = 0; q < own.at.size(); ++q)
    own.at[q] = q > 0 && width == 0 ? own.at[0] : compute(op, a.at[q], b.at[q]);
  own.rounding = product(local.by_first.least_magnitude(), a.rounding) +
                 product(local.by_second.least_magnitude(), b.rounding) + epsilon / 2 * std::abs(own.at[1]);
  tighten(own, width);
  return own;
}

Enclosure applied(const KnownFunction& function, const Enclosure& a, double width) {
  const auto [values, slopes] = function.over(a.values);
  Enclosure own{{}, values, slopes * a.slopes, 0};
  for (size_t q = 0; q < own.at.size(); ++q)
    own.at[q] = q > 0 && width == 0 ? own.at[0] : function.at(a.at[q]);
  own.rounding = product(slopes.least_magnitude(), a.rounding) + epsilon * std::abs(own.at[1]);
  tighten(own, width);
  return own;
}

Enclosure comparison(const Enclosure& a, const Enclosure& b) {
  if (&a == &b || a.values.low >= b.values.high) return Enclosure::of_constant(0);
  // A cell that only ends at the switch lies on one side of it.
  const bool only_touches = a.values.high == b.values.low && a.values.width() + b.values.width() > 0;
  if (a.values.high < b.values.low || only_touches) return Enclosure::of_constant(1);
  Enclosure own{{}, {0, 1}, all_numbers, 0};
  for (size_t q = 0; q < own.at.size(); ++q) own.at[q] = compute(Op::less, a.at[q], b.at[q]);
  return own;
}

Enclosure choice(const Enclosure& condition, const Enclosure& then, const Enclosure& otherwise) {
  if (!condition.values.has_zero()) return then;
  if (condition.values.magnitude() == 0) return otherwise;
  Enclosure own{
      {}, hull(then.values, otherwise.values), all_numbers, std::max(then.rounding, otherwise.rounding)};
  for (size_t q = 0; q < own.at.size(); ++q)
    own.at[q] = compute(Op::select, condition.at[q], then.at[q], otherwise.at[q]);
  return own;
}

/// The parabola through three samples stands for the function.
Enclosure sampled(const Callee& callee, const Enclosure& argument, double width) {
  Enclosure own{{}, all_numbers, all_numbers, 0};
  for (size_t q = 0; q < own.at.size(); ++q) callee.evaluate({&argument.at[q], 1}, {&own.at[q], 1}, {});
  const auto [left, middle, right] = own.at;
  own.rounding = epsilon * std::abs(middle);
  if (width == 0) return {own.at, hull(middle, middle), all_numbers, own.rounding};
  own.slopes = hull((4 * middle - 3 * left - right) / width, (3 * right + left - 4 * middle) / width);
  tighten(own, width);
  return own;
}

bool is_external_function(const Graph& graph, const Node& node) {
  return node.op == Op::call && graph.call_of(node).inputs.size() == 1 &&
         graph.call_of(node).callee->derivative();
}

}  // namespace

Enclosure Enclosure::of_variable(double left, double right) {
  const double middle = left + (right - left) / 2;
  return {{left, middle, right}, {left, right}, {1, 1}, epsilon / 2 * std::abs(middle)};
}

Encloser::Encloser(Graph& graph, std::span<const Number> roots) {
  // Operands come before their users, so a heap visits each node once, without a pass over the whole graph.
  NodeIds waiting;
  NodeIds nodes;
  const auto wait_for = [&](NodeId id) {
    waiting.push_back(id);
    std::push_heap(waiting.begin(), waiting.end());
  };
  for (const Number& root : roots) wait_for(graph.id(root));
  while (!waiting.empty()) {
    std::pop_heap(waiting.begin(), waiting.end());
    const NodeId id = waiting.back();
    waiting.pop_back();
    if (!nodes.empty() && nodes.back() == id) continue;
    nodes.push_back(id);
    if (graph[id].op > Op::call || is_external_function(graph, graph[id]) ||
        known_function(graph, graph[id]) != nullptr)
      graph.for_each_operand(graph[id], wait_for);
  }
  std::reverse(nodes.begin(), nodes.end());
  const auto step_of = [&](NodeId id) {
    return static_cast<NodeId>(std::lower_bound(nodes.begin(), nodes.end(), id) - nodes.begin());
  };
  steps_.reserve(nodes.size());
  for (const NodeId id : nodes) {
    const Node& node = graph[id];
    Step& step = steps_.emplace_back(Step{node});
    if (node.op > Op::call) {
      step.node.a = step_of(node.a);
      step.node.b = step_of(node.op < Op::copy ? node.b : node.a);
      step.node.c = step_of(node.op == Op::select ? node.c : node.a);
    } else if (step.known = known_function(graph, node); step.known != nullptr) {
      step.node.a = step_of(graph.call_of(node).inputs[0]);
    } else if (is_external_function(graph, node)) {
      step.node.a = step_of(graph.call_of(node).inputs[0]);
      step.callee = graph.call_of(node).callee.get();
      is_sampled_ = true;
    } else if (node.op >= Op::integral) {
      is_readable_ = false;
    }
  }
  for (const Number& root : roots) roots_.push_back(step_of(graph.id(root)));
  results_.resize(steps_.size());
}

void Encloser::evaluate(double width, const Leaves& leaves) {
  for (size_t s = 0; s < steps_.size(); ++s) {
    const auto& [node, callee, known] = steps_[s];
    if (node.op == Op::constant) {
      results_[s] = Enclosure::of_constant(node.value);
    } else if (node.op < Op::integral) {
      results_[s] = leaves(node);
    } else if (known != nullptr) {
      results_[s] = applied(*known, results_[node.a], width);
    } else if (node.op <= Op::call) {
      results_[s] = callee != nullptr ? sampled(*callee, results_[node.a], width) : nothing_known;
    } else if (node.op == Op::select) {
      results_[s] = choice(results_[node.a], results_[node.b], results_[node.c]);
    } else if (node.op == Op::less) {
      results_[s] = comparison(results_[node.a], results_[node.b]);
    } else {
      results_[s] = arithmetic(node.op, results_[node.a], results_[node.b], width);
    }
  }
}

}  // namespace bvpkit::detail
