#include "model/switches.hpp"

#include <algorithm>
#include <set>

#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// A function and its derivatives.
using Jet = Numbers;

std::optional<size_t> index_in(std::span<const NodeId> switches, NodeId id) {
  const auto found = std::lower_bound(switches.begin(), switches.end(), id);
  if (found == switches.end() || *found != id) return std::nullopt;
  return static_cast<size_t>(found - switches.begin());
}

double choose(size_t n, size_t k) {
  double result = 1;
  for (size_t i = 0; i < k; ++i) result = result * static_cast<double>(n - i) / static_cast<double>(i + 1);
  return result;
}

/// The jet of df/dt = f' / t', from f' = t' df/dt by Leibniz's rule.
Jet derivative_by(const Jet& t, const Jet& f) {
  Jet result;
  for (size_t n = 0; n + 1 < f.size(); ++n) {
    Number rest = f[n + 1];
    for (size_t k = 0; k < n; ++k) rest -= choose(n, k) * result[k] * t[n - k + 1];
    result.push_back(rest / t[1]);
  }
  return result;
}

/// The polynomial that rises from 0 to 1 on [0, 1], and whose first `flat` derivatives vanish at both ends.
std::vector<double> smooth_step(size_t flat) {
  std::vector<double> terms(2 * flat + 2);
  for (size_t n = 0; n <= flat; ++n)
    terms[flat + 1 + n] = (n % 2 == 0 ? 1 : -1) * choose(flat + n, n) * choose(2 * flat + 1, flat - n);
  return terms;
}

/// Builds functions of s from their formula on each stretch of a pattern.
class Stretches {
 public:
  Stretches(const SwitchPattern& pattern, const Number& s) : places_(pattern.places), s_(s) {}

  template <class Formula>
  [[nodiscard]] Number joined(Formula formula) const {
    Number result = formula(places_.size() - 2);
    for (size_t k = places_.size() - 2; k-- > 0;)
      result = select(s_ < places_[k + 1].point, formula(k), result);
    return result;
  }

  /// The jet of t. As the shift is flat at each place, derivatives by s and by t agree there, and the
  /// conditions and the continuity of the unknowns mean the same in both.
  [[nodiscard]] Jet variable(const Numbers& shifts, size_t order, size_t flat) const {
    const Number rate =
        joined([&](size_t k) { return Number(1 / (places_[k + 1].point - places_[k].point)); });
    const Number position = (s_ - joined([&](size_t k) { return Number(places_[k].point); })) * rate;
    Number rise = joined([&](size_t k) { return shifts[k + 1] - shifts[k]; });
    std::vector<double> terms = smooth_step(flat);
    Jet t;
    for (size_t d = 0; d <= order; ++d, rise *= rate) {
      Number step = 0;
      for (size_t n = terms.size(); n-- > d;) {
        step = step * position + terms[n];
        terms[n] *= static_cast<double>(n - d);
      }
      t.push_back(rise * step);
    }
    t[0] += s_ + joined([&](size_t k) { return shifts[k]; });
    t[1] += 1;
    return t;
  }

 private:
  const std::vector<SwitchPattern::Place>& places_;
  Number s_;
};

}  // namespace

NodeIds switches_in(std::span<const Number> expressions, bool into_integrals) {
  Graph* const graph = graph_of(expressions);
  if (graph == nullptr || !graph->has(Op::less)) return {};
  std::set<NodeId> found;
  for (const NodeId id : graph->reachable(expressions, into_integrals)) {
    const Node& user = (*graph)[id];
    graph->for_each_operand(user, [&](NodeId operand) {
      const Node& own = (*graph)[operand];
      if (own.op != Op::less || own.dependence <= Dependence::data || own.a == own.b) return;
      const bool is_extreme =
          user.op == Op::select && std::minmax(user.b, user.c) == std::minmax(own.a, own.b);
      if (!is_extreme) found.insert(operand);
    });
  }
  return {found.begin(), found.end()};
}

Number argument_of(Graph& graph, NodeId comparison) {
  const Node node = graph[comparison];
  return graph.number(node.a) - graph.number(node.b);
}

bool SwitchPattern::has_order_of(const SwitchPattern& other) const {
  return states == other.states &&
         std::equal(places.begin(), places.end(), other.places.begin(),
                    [](const Place& a, const Place& b) { return a.mover == b.mover; });
}

Numbers with_states(std::span<const Number> expressions, std::span<const NodeId> switches,
                    std::span<const char> states) {
  return rewrite(expressions, keep_leaf, {}, [&](NodeId id, const Numbers& /*image*/) {
    const auto index = index_in(switches, id);
    return index ? std::optional(Number(states[*index] != 0 ? 1 : 0)) : std::nullopt;
  });
}

Form with_moving_switches(Form form, const SwitchPattern& pattern) {
  Graph& graph = *form.graph;
  Numbers shifts;
  Numbers conditions;
  for (size_t k = 0; k < pattern.places.size(); ++k) {
    const auto& [point, mover, unit] = pattern.places[k];
    shifts.push_back(mover ? unit * (form.add_parameter(1) - 1) : Number(0));
    if (k > 0 && k + 1 < pattern.places.size()) form.breakpoints.push_back(point);
    if (!mover) continue;
    const Number argument = argument_of(graph, pattern.switches[*mover]);
    conditions.push_back(rewrite(with_states({&argument, 1}, pattern.switches, pattern.states[k])[0],
                                 [&](const Node& leaf) -> std::optional<Number> {
                                   if (leaf.op == Op::variable) return shifts[k] + pattern.places[k].point;
                                   if (leaf.op != Op::unknown) return std::nullopt;
                                   return graph.sample(pattern.places[k].point, leaf.a, leaf.b);
                                 }));
  }
  form.conditions.insert(form.conditions.end() - static_cast<std::ptrdiff_t>(form.closing),
                         conditions.begin(), conditions.end());

  const size_t order = std::max<size_t>(1, *std::max_element(form.orders.begin(), form.orders.end()));
  size_t flat = order - 1;
  for (const NodeId id : nodes_of(Op::sample, form.conditions)) flat = std::max<size_t>(flat, graph[id].b);
  const Stretches stretches(pattern, graph.variable());
  const Jet t = stretches.variable(shifts, order, flat);
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::variable) return t[0];
    if (leaf.op != Op::unknown) return std::nullopt;
    Jet y;
    for (size_t d = 0; d <= leaf.b; ++d) y.push_back(graph.unknown(leaf.a, d));
    while (y.size() > 1) y = derivative_by(t, y);
    return y[0];
  };
  // With the factor dt/ds, the Jacobian feels the jump even at an iterate that has no corner yet.
  Numbers factors;
  for (const Number& equation : form.equations) {
    const NodeIds unknowns = nodes_of(Op::unknown, {&equation, 1});
    const bool is_differential =
        std::any_of(unknowns.begin(), unknowns.end(), [&](NodeId id) { return graph[id].b > 0; });
    factors.push_back(is_differential && !switches_in({&equation, 1}, false).empty() ? t[1] : Number(1));
  }
  form.equations =
      rewrite(form.equations, leaves, {}, [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
        const auto index = index_in(pattern.switches, id);
        if (!index) return std::nullopt;
        return stretches.joined([&](size_t k) { return Number(pattern.states[k][*index] != 0 ? 1 : 0); });
      });
  for (size_t e = 0; e < factors.size(); ++e) form.equations[e] *= factors[e];
  return form;
}

Form with_smooth_switches(Form form, std::span<const NodeId> switches, std::span<const double> widths) {
  Graph& graph = *form.graph;
  form.equations =
      rewrite(form.equations, keep_leaf, {}, [&](NodeId id, const Numbers& image) -> std::optional<Number> {
        const Node node = graph[id];
        if (const auto index = index_in(switches, id))
          return (1 + tanh((image[node.b] - image[node.a]) / widths[*index])) / 2;
        if (node.op != Op::select || Graph::same(image[node.a], graph.number(node.a))) return std::nullopt;
        return image[node.a] * image[node.b] + (1 - image[node.a]) * image[node.c];
      });
  return form;
}

}  // namespace bvpkit::detail
