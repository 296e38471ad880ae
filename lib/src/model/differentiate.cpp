#include "model/differentiate.hpp"

#include <algorithm>
#include <numbers>

#include "model/known_function.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {

Number slope(Op op, const Number& a, const Number& y) {
  switch (op) {
    case Op::abs: return sign(a);
    case Op::sqrt: return 0.5 / y;
    case Op::exp: return y;
    case Op::expm1: return exp(a);
    case Op::log: return 1 / a;
    case Op::log1p: return 1 / (1 + a);
    case Op::sin: return cos(a);
    case Op::cos: return -sin(a);
    case Op::tan: return 1 + y * y;
    case Op::asin: return 1 / sqrt(1 - a * a);
    case Op::acos: return -1 / sqrt(1 - a * a);
    case Op::atan: return 1 / (1 + a * a);
    case Op::sinh: return cosh(a);
    case Op::cosh: return sinh(a);
    case Op::tanh: {  // 1 - y^2 would cancel in the tails, and 1 / cosh(a)^2 overflow in its derivatives
      const Number decay = exp(select(a < 0, 2 * a, -2 * a));
      return 4 * decay / ((1 + decay) * (1 + decay));
    }
    case Op::asinh: return 1 / sqrt(a * a + 1);
    case Op::acosh: return 1 / sqrt(a * a - 1);
    case Op::atanh: return 1 / (1 - a * a);
    case Op::erf: return 2 * std::numbers::inv_sqrtpi * exp(-(a * a));
    case Op::erfc: return -2 * std::numbers::inv_sqrtpi * exp(-(a * a));
    default: return 1;
  }
}

namespace {

Number call_rule(Graph& graph, const Node& node, const std::function<Number(NodeId)>& change) {
  const std::shared_ptr<const Callee> callee = graph.call_of(node).callee;
  const auto input = [&](size_t index) { return graph.call_of(node).inputs[index]; };
  if (const KnownFunction* const known = known_function(graph, node)) {
    const Number inner = change(input(0));
    return Graph::equals(inner, 0) ? inner : known->slope(graph.number(input(0))) * inner;
  }
  if (const auto next = callee->derivative()) {
    Numbers arguments;
    for (const NodeId id : graph.call_of(node).inputs) arguments.push_back(graph.number(id));
    const double at = Graph::recorded_value(arguments[0]);
    double value = not_a_number;
    if (graph.inspected) next->evaluate({&at, 1}, {&value, 1}, {});
    return graph.call(next, arguments, {&value, 1})[0] * change(input(0));
  }
  Number total = 0;
  auto entry = std::partition_point(callee->pattern.begin(), callee->pattern.end(),
                                    [&](const Entry& other) { return other.output < node.b; });
  for (; entry != callee->pattern.end() && entry->output == node.b; ++entry) {
    const Number input_change = change(input(entry->input));
    if (Graph::equals(input_change, 0)) continue;
    const auto index = static_cast<size_t>(entry - callee->pattern.begin());
    total += graph.call_output(node.a, callee->outputs + index) * input_change;
  }
  return total;
}

/// The change of a node, given `change(operand)`.
template <class Change>
Number chain_rule(Graph& graph, NodeId id, Change change) {
  const Node node = graph[id];
  if (node.op == Op::call) return call_rule(graph, node, change);
  if (node.op == Op::less) return 0;
  const Number y = graph.number(id);
  const Number a = graph.number(node.a);
  if (node.op == Op::select) return Graph::apply(Op::select, a, change(node.b), change(node.c));
  const Number da = change(node.a);
  if (node.op == Op::negate) return -da;
  if (node.op >= Op::copy) return Graph::equals(da, 0) ? da : slope(node.op, a, y) * da;
  const Number b = graph.number(node.b);
  const Number db = change(node.b);
  switch (node.op) {
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - y * db) / b;
    case Op::atan2: return (da * b - a * db) / (a * a + b * b);
    default: return b * pow(a, b - 1) * da + (Graph::equals(db, 0) ? db : y * log(a) * db);
  }
}

/// The sparse gradient of every node, in one pool.
class Gradients {
 public:
  struct Term {
    size_t input;
    Number value;
  };

  explicit Gradients(size_t nodes) : ranges_(nodes) { terms_.reserve(2 * nodes); }

  /// Terms come node by node, and by increasing input.
  void append(NodeId id, size_t input, const Number& value) {
    if (ranges_[id].count++ == 0) ranges_[id].first = terms_.size();
    terms_.push_back({input, value});
  }

  [[nodiscard]] std::span<const Term> of(NodeId id) const {
    return std::span(terms_).subspan(ranges_[id].first, ranges_[id].count);
  }

  [[nodiscard]] Number by(NodeId id, size_t input) const {
    const auto terms = of(id);
    const auto term = std::partition_point(terms.begin(), terms.end(),
                                           [&](const Term& other) { return other.input < input; });
    return term != terms.end() && term->input == input ? term->value : Number();
  }

 private:
  struct Range {
    size_t first = 0, count = 0;
  };
  PooledVector<Range> ranges_;
  PooledVector<Term> terms_;
};

}  // namespace

Partials differentiate(std::span<const Number> outputs, std::span<const Number> inputs) {
  Partials partials;
  Graph* const graph = graph_of(outputs);
  if (graph == nullptr) return partials;
  Gradients gradients(graph->size());
  for (size_t i = 0; i < inputs.size(); ++i) gradients.append(graph->id(inputs[i]), i, 1);
  PooledVector<size_t> involved;
  involved.reserve(2 * inputs.size());
  for (const NodeId id : graph->reachable(outputs, false)) {
    if ((*graph)[id].op <= Op::integral) continue;
    involved.clear();
    graph->for_each_operand((*graph)[id], [&](NodeId operand) {
      for (const auto& term : gradients.of(operand)) involved.push_back(term.input);
    });
    std::sort(involved.begin(), involved.end());
    involved.erase(std::unique(involved.begin(), involved.end()), involved.end());
    for (const size_t input : involved) {
      const Number value =
          chain_rule(*graph, id, [&](NodeId operand) { return gradients.by(operand, input); });
      if (!Graph::equals(value, 0)) gradients.append(id, input, value);
    }
  }
  partials.pattern.reserve(outputs.size() + inputs.size());
  partials.values.reserve(outputs.size() + inputs.size());
  for (size_t o = 0; o < outputs.size(); ++o) {
    if (Graph::is_constant(outputs[o])) continue;
    for (const auto& term : gradients.of(graph->id(outputs[o]))) {
      partials.pattern.push_back({o, term.input});
      partials.values.push_back(term.value);
    }
  }
  return partials;
}

Number partial(const Number& output, const Number& input) {
  const Partials partials = differentiate({&output, 1}, {&input, 1});
  return partials.values.empty() ? Number() : partials.values[0];
}

bool has_total_derivative(std::span<const Number> roots) {
  const NodeIds calls = nodes_of(Op::call, roots);
  const Graph* const graph = graph_of(roots);
  return nodes_of(Op::integral, roots).empty() && std::all_of(calls.begin(), calls.end(), [&](NodeId id) {
           return known_function(*graph, (*graph)[id]) != nullptr ||
                  graph->call_of((*graph)[id]).callee->derivative() != nullptr;
         });
}

Numbers total_derivative(std::span<const Number> roots) {
  Numbers results(roots.size());
  Graph* const graph = graph_of(roots);
  if (graph == nullptr) return results;
  Numbers changes(graph->size());
  for (const NodeId id : graph->reachable(roots)) {
    const Node node = (*graph)[id];
    if (node.op == Op::variable) changes[id] = 1;
    if (node.op == Op::unknown) changes[id] = graph->unknown(node.a, node.b + 1, static_cast<Scope>(node.c));
    if (node.op > Op::integral)
      changes[id] = chain_rule(*graph, id, [&](NodeId operand) { return changes[operand]; });
  }
  for (size_t r = 0; r < roots.size(); ++r) {
    if (!Graph::is_constant(roots[r])) results[r] = changes[graph->id(roots[r])];
  }
  return results;
}

Number impulses_of(const Number& subject) {
  const bool may_jump = contains(Op::less, subject) || contains(Op::abs, subject) ||
                        contains(Op::atan2, subject) || contains(Op::atan, subject) ||
                        (contains(Op::divide, subject) && contains(Op::sqrt, subject));
  return may_jump && !contains(Op::unknown, subject) ? Graph::apply(Op::less, subject, subject) : 0;
}

Numbers differentiated_steps(std::span<const Number> roots) {
  Numbers subjects;
  Graph* const graph = graph_of(roots);
  if (graph == nullptr || !graph->has(Op::less)) return subjects;
  for (const NodeId id : graph->reachable(roots, false)) {
    const Node& node = (*graph)[id];
    if (node.op == Op::less && node.a == node.b) subjects.push_back(graph->number(node.a));
  }
  return subjects;
}

}  // namespace bvpkit::detail
