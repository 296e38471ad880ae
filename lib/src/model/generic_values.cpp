#include "model/generic_values.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/scatter.hpp"
#include "model/bounds.hpp"

namespace bvpkit::detail {
namespace {

/// The sizes of the unknowns. Some are large or small, since a formula in physical units may be flat or
/// undefined at the others.
constexpr Pack leaf_sizes{1, 1, 1, 1, 1, 500, 1e-3, 1e-7};
/// An exponential is steep beyond this argument, where it takes up a quarter of the digits.
constexpr double steep_argument = 9;
/// The arguments that stand in for a steep one. They offset factors from a saturation current of 1e-15 to a
/// collision frequency of 1e12.
constexpr Pack tame_arguments{9, 18, 0, 27, -14, -28, 4, 34};

GenericValue exact(const Pack& value) { return {value, magnitude(value)}; }

class GenericPoint {
 public:
  GenericPoint(const Form& form, std::span<const Number> expressions)
      : form_(form), graph_(*form.graph), places_(graph_.size()) {
    const NodeIds nodes = graph_.reachable(expressions, false);
    has_calls_ =
        std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) { return graph_[id].op == Op::call; });
    values_.reserve(nodes.size());
    for (const NodeId id : nodes) {
      places_[id] = values_.size();
      values_.push_back(evaluate(graph_[id]));
    }
  }

  [[nodiscard]] const GenericValue& operator[](NodeId id) const { return values_[places_[id]]; }

 private:
  GenericValue evaluate(const Node& node) {
    if (node.op == Op::constant) return exact(broadcast(node.value));
    if (node.op <= Op::integral) return exact(leaf(node));
    if (node.op == Op::call) return exact(call(node));
    const GenericValue& a = (*this)[node.a];
    const GenericValue& b = node.op < Op::copy ? (*this)[node.b] : a;
    const GenericValue& c = node.op == Op::select ? (*this)[node.c] : a;
    const auto apply = [&](const Pack& first, const Pack& second, const Pack& third) {
      return generate([&](size_t l) { return compute(node.op, first[l], second[l], third[l]); });
    };
    switch (node.op) {
      case Op::add: return a - GenericValue{-1 * b.value, b.size};
      case Op::subtract: return a - b;
      case Op::multiply: return a * b;
      case Op::divide: return a / b;
      case Op::negate: return {-1 * a.value, a.size};
      case Op::select: return {apply(a.value, b.value, c.value), apply(a.value, b.size, c.size)};
      default: return exact(apply(is_steep(node) ? tamed(a.value) : a.value, b.value, c.value));
    }
  }

  [[nodiscard]] bool is_steep(const Node& node) const {
    const bool is_exponential =
        node.op == Op::exp || node.op == Op::expm1 || node.op == Op::sinh || node.op == Op::cosh;
    if (!is_exponential || node.dependence <= Dependence::data) return false;
    for (size_t l = 0; l < lanes; ++l) {
      if (leaf_sizes[l] <= 1 && std::abs((*this)[node.a].value[l]) > steep_argument) return true;
    }
    return false;
  }

  /// Equal arguments stay equal, and others distinct.
  static Pack tamed(const Pack& argument) {
    return generate([&](size_t l) { return tame_arguments[l] + std::atan(argument[l] / steep_argument); });
  }

  Pack leaf(const Node& node) {
    const bool is_bounded = has_calls_ && (node.op == Op::unknown || node.op == Op::sample);
    const Interval range = is_bounded ? range_of(form_.bounds, node.a, node.b) : whole_line;
    const size_t first_draw = lanes * leaves_++;
    return generate([&](size_t l) {
      const double noise = scatter(first_draw + l);
      if (node.op == Op::variable)
        return form_.interval.left + form_.length() * (static_cast<double>(l) + 0.5 + 0.4 * noise) / lanes;
      return (has_calls_ ? 1 : leaf_sizes[l]) * generic_in(range, 0.6 + 0.2 * noise);
    });
  }

  Pack call(const Node& node) {
    const auto& [callee, operands] = graph_.call_of(node);
    const bool with_partials = node.b >= callee->outputs;
    const size_t count = callee->outputs + (with_partials ? callee->pattern.size() : 0);
    std::vector<double>& results = calls_[{node.a, with_partials}];
    if (results.empty()) {
      results.resize(lanes * count);
      std::vector<double> inputs(operands.size());
      for (size_t l = 0; l < lanes; ++l) {
        for (size_t i = 0; i < inputs.size(); ++i) inputs[i] = (*this)[operands[i]].value[l];
        const std::span own = std::span(results).subspan(l * count, count);
        callee->evaluate(inputs, own.first(callee->outputs), own.subspan(callee->outputs));
      }
    }
    return generate([&](size_t l) { return results[l * count + node.b]; });
  }

  const Form& form_;
  Graph& graph_;
  std::vector<size_t> places_;
  std::vector<GenericValue> values_;
  std::map<std::pair<NodeId, bool>, std::vector<double>> calls_;
  size_t leaves_ = 0;
  bool has_calls_ = false;
};

}  // namespace

// The sizes take the largest term of the first-order bound. Its sum would double with each operation.

GenericValue operator-(const GenericValue& a, const GenericValue& b) {
  const Pack value = a.value - b.value;
  return {value, larger(magnitude(value), larger(a.size, b.size))};
}

GenericValue operator*(const GenericValue& a, const GenericValue& b) {
  return {a.value * b.value, larger(a.size * magnitude(b.value), magnitude(a.value) * b.size)};
}

GenericValue operator/(const GenericValue& a, const GenericValue& b) {
  const Pack value = a.value / b.value;
  return {value, larger(a.size, magnitude(value) * b.size) / magnitude(b.value)};
}

std::vector<GenericValue> generic_values(const Form& form, std::span<const Number> expressions) {
  const GenericPoint point(form, expressions);
  std::vector<GenericValue> values;
  values.reserve(expressions.size());
  for (const Number& expression : expressions) {
    values.push_back(Graph::is_constant(expression) ? exact(broadcast(expression.value()))
                                                    : point[form.graph->id(expression)]);
  }
  return values;
}

}  // namespace bvpkit::detail
