#include "model/structural_reduction.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// How often each equation must be differentiated, and the highest derivative of each unknown then.
/// Pantelides's algorithm finds the smallest such offsets.
class Offsets {
 public:
  explicit Offsets(const Form& form)
      : equations(form.equations.size()), unknowns(form.orders.size()), occurrences_(equations.size()) {
    for (size_t i = 0; i < equations.size(); ++i) {
      for (const NodeId id : nodes_of(Op::unknown, {&form.equations[i], 1})) {
        const Node& leaf = (*form.graph)[id];
        occurrences_[i].push_back({leaf.a, leaf.b});
        unknowns[leaf.a] = std::max<size_t>(unknowns[leaf.a], leaf.b);
      }
    }
    matched_.assign(unknowns.size(), none);
    for (size_t i = 0; i < equations.size(); ++i) {
      while (!match(i)) {
        if (equations[i] >= max_order) reject_irregular();
      }
    }
  }

  std::vector<size_t> equations, unknowns;

 private:
  static constexpr size_t none = ~size_t{0};
  struct Occurrence {
    size_t unknown, derivative;
  };

  /// If the equation finds no highest derivative of its own, differentiates all that compete for them.
  bool match(size_t equation) {
    visited_.assign(unknowns.size(), 0);
    if (augment(equation)) return true;
    ++equations[equation];
    for (size_t j = 0; j < unknowns.size(); ++j) {
      if (visited_[j] == 0) continue;
      ++unknowns[j];
      ++equations[matched_[j]];
    }
    return false;
  }

  bool augment(size_t equation) {
    for (const auto& [j, derivative] : occurrences_[equation]) {
      if (derivative + equations[equation] != unknowns[j] || std::exchange(visited_[j], 1) != 0) continue;
      if (matched_[j] != none && !augment(matched_[j])) continue;
      matched_[j] = equation;
      return true;
    }
    return false;
  }

  std::vector<std::vector<Occurrence>> occurrences_;
  std::vector<size_t> matched_;
  std::vector<char> visited_;
};

/// `[i][l]` is the l-th derivative of equation i.
std::vector<Numbers> derivatives_of(const Form& form, const Offsets& offsets) {
  std::vector<Numbers> derivatives;
  for (size_t i = 0; i < form.equations.size(); ++i) {
    Numbers& own = derivatives.emplace_back(1, form.equations[i]);
    while (own.size() <= offsets.equations[i]) own.push_back(total_derivative({&own.back(), 1})[0]);
  }
  return derivatives;
}

/// Where the highest derivatives cancel between equations, the structure hides a constraint. This replaces
/// one of those equations by the combination (Tan, Nedialkov and Pryce), and returns whether there was one.
bool expose_cancellation(Form& form, const Offsets& offsets, const std::vector<Numbers>& derivatives) {
  Numbers tops;
  Numbers leaves;
  for (size_t i = 0; i < derivatives.size(); ++i) {
    tops.push_back(derivatives[i].back());
    leaves.push_back(form.graph->unknown(i, offsets.unknowns[i]));
  }
  const std::vector<Combination> combinations = dependent_rows(form, tops, leaves);
  if (combinations.empty()) return false;
  const Combination& weights = combinations[0];
  size_t replaced = 0;
  const auto rank = [&](size_t i) {
    return std::tuple(Graph::equals(weights[i], 0), offsets.equations[i], !Graph::is_constant(weights[i]));
  };
  for (size_t i = 0; i < weights.size(); ++i) replaced = rank(i) < rank(replaced) ? i : replaced;
  const size_t least = offsets.equations[replaced];
  for (size_t i = 0; i < weights.size(); ++i) {
    if (!Graph::equals(weights[i], 0)) tops[i] = derivatives[i][offsets.equations[i] - least];
  }
  const Number combined = combine(weights, tops);
  Numbers gone;
  const Number lowered = rewrite(combined, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown || leaf.b + least < offsets.unknowns[leaf.a]) return std::nullopt;
    gone.push_back(form.graph->unknown(leaf.a, leaf.b));
    return leaf.b == 0 ? 1 : 0;
  });
  if (gone.empty() || Graph::dependence(lowered) <= Dependence::data) reject_irregular();
  form.equations[replaced] = lowered;
  return true;
}

Reduction with_multipliers(Form form, const Offsets& offsets, const std::vector<Numbers>& derivatives) {
  Reduction reduction{std::move(form), 0, {}};
  Form& result = reduction.form;
  Graph& graph = *result.graph;
  std::vector<size_t> lengths = offsets.unknowns;
  for (size_t& length : lengths) ++length;
  const Chains chains(reduction, lengths);

  Numbers constraints;
  result.equations.clear();
  for (const Numbers& own : derivatives) {
    constraints.insert(constraints.end(), own.begin(), own.end() - 1);
    result.equations.push_back(own.back());
  }
  constraints = chains.rewritten(constraints);
  result.equations = chains.rewritten(result.equations);

  Numbers states;
  Numbers drifts;
  for (size_t j = 0; j < lengths.size(); ++j) {
    const std::vector<size_t>& chain = chains.of(j);
    result.orders[chain.back()] = 0;
    for (size_t l = 0; l + 1 < chain.size(); ++l) {
      states.push_back(graph.unknown(chain[l], 0));
      drifts.push_back(graph.unknown(chain[l], 1) - graph.unknown(chain[l + 1], 0));
    }
  }
  const size_t first_multiplier = result.orders.size();
  result.orders.resize(first_multiplier + constraints.size(), 0);
  result.multipliers = constraints.size();
  const Partials gradients = differentiate(constraints, states);
  for (size_t e = 0; e < gradients.pattern.size(); ++e) {
    drifts[gradients.pattern[e].input] -=
        gradients.values[e] * graph.unknown(first_multiplier + gradients.pattern[e].output, 0);
  }
  result.equations.insert(result.equations.end(), drifts.begin(), drifts.end());
  result.equations.insert(result.equations.end(), constraints.begin(), constraints.end());
  for (const Number& constraint : at_point(constraints, result.interval.left)) result.add_closing(constraint);

  const bool has_algebraic = std::find(lengths.begin(), lengths.end(), 1) != lengths.end();
  reduction.index =
      *std::max_element(offsets.equations.begin(), offsets.equations.end()) + (has_algebraic ? 1 : 0);
  return reduction;
}

}  // namespace

Reduction reduce_structurally(Form form) {
  // Each exposed cancellation removes a degree of freedom.
  for (size_t round = 0; round <= form.total_order(); ++round) {
    const Offsets offsets(form);
    const std::vector<Numbers> derivatives = derivatives_of(form, offsets);
    if (!expose_cancellation(form, offsets, derivatives))
      return with_multipliers(std::move(form), offsets, derivatives);
  }
  reject_irregular();
}

}  // namespace bvpkit::detail
