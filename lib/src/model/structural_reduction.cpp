#include "model/structural_reduction.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "bvpkit/error.hpp"
#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"
#include "model/differentiation_index.hpp"
#include "model/enclosure.hpp"
#include "model/like_terms.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Budgets for showing that a determinant has no zero: a block has up to 2^size minors, and a cell takes
/// about as long as one point of the survey of ranks that it replaces.
constexpr size_t largest_varying_block = 10, most_determinant_cells = 1000;
/// One that varies by more may be nearly singular somewhere, which is left to that survey.
constexpr double widest_determinant = 1e4;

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

  /// The unknowns in one diagonal block with this one, in the block triangular form of the Jacobian by the
  /// highest derivatives: those that it needs and that need it.
  [[nodiscard]] std::vector<size_t> block_of(size_t unknown) const {
    std::vector<size_t> block = needed_by(unknown);
    std::erase_if(block, [&](size_t other) {
      const std::vector<size_t> needed = needed_by(other);
      return std::find(needed.begin(), needed.end(), unknown) == needed.end();
    });
    std::sort(block.begin(), block.end());
    return block;
  }

  /// The equation that gives an unknown's highest derivative.
  [[nodiscard]] size_t equation_for(size_t unknown) const { return matched_[unknown]; }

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

  [[nodiscard]] std::vector<size_t> needed_by(size_t unknown) const {
    std::vector<size_t> needed{unknown};
    std::vector<char> is_listed(unknowns.size());
    is_listed[unknown] = 1;
    for (size_t next = 0; next < needed.size(); ++next) {
      const size_t equation = matched_[needed[next]];
      for (const auto& [j, derivative] : occurrences_[equation]) {
        if (derivative + equations[equation] == unknowns[j] && std::exchange(is_listed[j], 1) == 0)
          needed.push_back(j);
      }
    }
    return needed;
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

/// An equation that a combination of the equations and their derivatives replaces.
struct Conversion {
  size_t replaced;
  Number equation;
  Combination weights;
};

/// The combination without the highest derivatives of a block, or nothing if it has them after all, because
/// the weights do. This is the linear combination method of Tan, Nedialkov and Pryce.
std::optional<Conversion> convert(const Form& form, const Offsets& offsets,
                                  const std::vector<Numbers>& derivatives, std::span<const size_t> block,
                                  const Combination& weights) {
  size_t replaced = 0;
  const auto rank = [&](size_t i) {
    return std::tuple(Graph::equals(weights[i], 0), offsets.equations[i], !Graph::is_constant(weights[i]));
  };
  for (size_t i = 0; i < weights.size(); ++i) replaced = rank(i) < rank(replaced) ? i : replaced;
  const size_t least = offsets.equations[replaced];
  Numbers parts(weights.size());
  for (size_t i = 0; i < weights.size(); ++i) {
    if (!Graph::equals(weights[i], 0)) parts[i] = derivatives[i][offsets.equations[i] - least];
  }
  // Terms that cancel must go, not just add up to zero: a diode's would leave nothing but rounding errors.
  const Number combined = LikeTerms(combine(weights, parts)).sum();
  Numbers gone;
  const Number lowered = rewrite(combined, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown || leaf.b + least < offsets.unknowns[leaf.a]) return std::nullopt;
    if (!std::binary_search(block.begin(), block.end(), leaf.a)) return std::nullopt;
    gone.push_back(form.graph->unknown(leaf.a, leaf.b));
    return leaf.b == 0 ? 1 : 0;
  });
  const bool is_constant = std::all_of(weights.begin(), weights.end(), Graph::is_constant);
  if (!is_constant && generic_rank(form, {&combined, 1}, gone) > 0) return std::nullopt;
  return Conversion{replaced, LikeTerms(lowered).sum(), weights};
}

/// A block's equations, differentiated as often as they must be, and its highest derivatives.
std::pair<Numbers, Numbers> highest_in(const Form& form, const Offsets& offsets,
                                       const std::vector<Numbers>& derivatives,
                                       std::span<const size_t> block) {
  Numbers tops;
  Numbers leaves;
  for (const size_t j : block) {
    tops.push_back(derivatives[offsets.equation_for(j)].back());
    leaves.push_back(form.graph->unknown(j, offsets.unknowns[j]));
  }
  return {std::move(tops), std::move(leaves)};
}

/// The combinations of a block's equations in which its highest derivatives cancel, those with constant
/// weights first. The weights are for all equations.
std::vector<Combination> cancellations_in(const Form& form, const Offsets& offsets,
                                          const std::vector<Numbers>& derivatives,
                                          std::span<const size_t> block) {
  const auto [tops, leaves] = highest_in(form, offsets, derivatives, block);
  std::vector<Combination> combinations;
  for (const Combination& own : dependent_rows(form, tops, leaves)) {
    Combination& weights = combinations.emplace_back(derivatives.size());
    for (size_t b = 0; b < block.size(); ++b) weights[offsets.equation_for(block[b])] = own[b];
  }
  std::stable_partition(combinations.begin(), combinations.end(), [](const Combination& weights) {
    return std::all_of(weights.begin(), weights.end(), Graph::is_constant);
  });
  return combinations;
}

/// Where the highest derivatives cancel between equations, the structure hides a constraint. Nothing if they
/// do not, which confirms the structural analysis. Blocks are taken one by one, so that the combination may
/// keep whatever the blocks before it determine, however nonlinear.
std::optional<Conversion> find_hidden_constraint(const Form& form, const Offsets& offsets,
                                                 const std::vector<Numbers>& derivatives) {
  bool is_singular = false;
  std::vector<char> is_seen(derivatives.size());
  for (size_t j = 0; j < is_seen.size(); ++j) {
    if (is_seen[j] != 0) continue;
    const std::vector<size_t> block = offsets.block_of(j);
    for (const size_t member : block) is_seen[member] = 1;
    for (const Combination& weights : cancellations_in(form, offsets, derivatives, block)) {
      is_singular = true;
      std::optional<Conversion> conversion = convert(form, offsets, derivatives, block, weights);
      if (!conversion) continue;
      if (Graph::dependence(conversion->equation) <= Dependence::data) reject_irregular();
      return conversion;
    }
  }
  if (!is_singular) return std::nullopt;
  throw InvalidInput(
      "several equations depend on the same combination of unknowns or derivatives, and not linearly, which "
      "hides a constraint; make that combination an unknown of its own");
}

/// The equations x' = v that only name a derivative, and what they say, bases first.
struct NamedSlopes {
  NamedSlopes(const Form& form, const Offsets& offsets) : of_equation(form.equations.size()) {
    Graph& graph = *form.graph;
    for (size_t i = 0; i < form.equations.size(); ++i) {
      const LikeTerms sum(form.equations[i]);
      if (sum.constant != 0 || sum.terms.size() != 2 || sum.terms[0].factor != -sum.terms[1].factor) continue;
      Node slope = graph[graph.id(sum.terms[0].expression)];
      Node name = graph[graph.id(sum.terms[1].expression)];
      if (slope.b < name.b) std::swap(slope, name);
      if (slope.op != Op::unknown || name.op != Op::unknown || slope.b != 1 || name.b != 0) continue;
      const size_t offset = offsets.equations[i];
      const bool is_taken = std::any_of(slopes.begin(), slopes.end(), [&](const DerivedUnknown& other) {
        return other.base == slope.a || other.unknown == name.a;
      });
      if (is_taken || offsets.unknowns[slope.a] != offset + 1 || offsets.unknowns[name.a] != offset) continue;
      of_equation[i] = slope.a;
      slopes.push_back({name.a, slope.a, 1});
    }
    std::stable_sort(slopes.begin(), slopes.end(), [&](const DerivedUnknown& a, const DerivedUnknown& b) {
      return offsets.unknowns[a.base] > offsets.unknowns[b.base];
    });
  }

  std::vector<DerivedUnknown> slopes;
  /// The base, for such an equation.
  std::vector<std::optional<size_t>> of_equation;
};

/// The states s are the derivatives below the highest ones, and g(s) = 0 the equations below theirs. Each
/// derivative of a state becomes s' - (dg/ds)^T mu, so that both the constraints and their derivatives can
/// hold.
Reduction with_multipliers(Form form, const Offsets& offsets, const std::vector<Numbers>& derivatives) {
  const NamedSlopes named(form, offsets);
  Reduction reduction{std::move(form), 0, {}};
  Form& result = reduction.form;
  Graph& graph = *result.graph;
  const size_t own = offsets.unknowns.size();
  std::vector<size_t> lengths = offsets.unknowns;
  for (size_t& length : lengths) length = std::max<size_t>(length, 1);
  const Chains chains(reduction, lengths, named.slopes);
  for (size_t j = 0; j < own; ++j) result.orders[j] = std::min<size_t>(offsets.unknowns[j], 1);

  Numbers constraints;
  for (size_t i = 0; i < own; ++i) {
    result.equations[i] = derivatives[i].back();
    if (!named.of_equation[i])
      constraints.insert(constraints.end(), derivatives[i].begin(), derivatives[i].end() - 1);
  }
  constraints = chains.rewritten(constraints);
  result.equations = chains.rewritten(result.equations);
  const auto link = [&](size_t state, size_t next) {
    return graph.unknown(state, 1) - graph.unknown(next, 0);
  };
  for (size_t i = 0; i < own; ++i) {
    if (const auto base = named.of_equation[i]) result.equations[i] = link(*base, chains.of(*base)[1]);
  }
  for (const auto& [unknown, base, derivative] : reduction.derived) {
    if (unknown >= own) result.equations.push_back(link(chains.of(base)[derivative - 1], unknown));
  }

  const size_t first_multiplier = result.orders.size();
  Numbers states;
  for (size_t j = 0; j < first_multiplier; ++j) states.push_back(graph.unknown(j, 0));
  Numbers drifts(states.size());
  const Partials gradients = differentiate(constraints, states);
  for (size_t e = 0; e < gradients.pattern.size(); ++e) {
    const auto [constraint, state] = gradients.pattern[e];
    drifts[state] += gradients.values[e] * graph.unknown(first_multiplier + constraint, 0);
  }
  result.equations = rewrite(result.equations, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown || leaf.b != 1) return std::nullopt;
    return graph.unknown(leaf.a, 1) - drifts[leaf.a];
  });
  result.orders.resize(first_multiplier + constraints.size(), 0);
  result.multipliers = constraints.size();
  result.equations.insert(result.equations.end(), constraints.begin(), constraints.end());
  for (const Number& constraint : at_point(constraints, result.interval.left)) result.add_closing(constraint);
  return reduction;
}

/// Laplace's expansion, with each minor formed once.
class Determinant {
 public:
  explicit Determinant(Partials entries) : entries_(std::move(entries)) {}

  /// Of the rows from this one on, without the columns that have a bit in `used`.
  Number minor_from(size_t row, unsigned used) {
    if (row > entries_.pattern.back().output) return 1;
    if (const auto known = minors_.find(used); known != minors_.end()) return known->second;
    Number total = 0;
    for (size_t e = 0; e < entries_.pattern.size(); ++e) {
      const size_t column = entries_.pattern[e].input;
      if (entries_.pattern[e].output != row || (used >> column & 1U) != 0) continue;
      const Number term = entries_.values[e] * minor_from(row + 1, used | 1U << column);
      total = std::popcount(used >> column) % 2 == 0 ? total + term : total - term;
    }
    return minors_[used] = total;
  }

 private:
  Partials entries_;
  std::map<unsigned, Number> minors_;
};

/// Whether enclosures show that a function of the variable keeps one sign, and about one size.
bool stays_clear_of_zero(const Number& function, Interval interval) {
  if (Graph::is_constant(function)) return std::isnormal(function.value());
  Encloser encloser(*Graph::owner(function), {&function, 1});
  if (!encloser.is_readable() || encloser.is_sampled()) return false;
  Range hull{unbounded, -unbounded};
  std::vector<Interval> cells{interval};
  for (size_t count = 0; !cells.empty(); ++count) {
    if (count == most_determinant_cells) return false;
    const Interval cell = cells.back();
    cells.pop_back();
    encloser.evaluate(cell.right - cell.left,
                      [&](const Node& /*leaf*/) { return Enclosure::of_variable(cell.left, cell.right); });
    const Range values = encloser[0].values;
    if (values.least_magnitude() > std::max(values.width() / 4, widest_determinant * encloser[0].rounding)) {
      hull = {std::min(hull.low, values.low), std::max(hull.high, values.high)};
    } else {
      const double middle = (cell.left + cell.right) / 2;
      cells.insert(cells.end(), {{middle, cell.right}, {cell.left, middle}});
    }
  }
  return hull.magnitude() < widest_determinant * hull.least_magnitude();
}

}  // namespace

bool structure_holds_everywhere(const Form& form) {
  const Offsets offsets(form);
  const std::vector<Numbers> derivatives = derivatives_of(form, offsets);
  std::vector<char> is_seen(derivatives.size());
  for (size_t j = 0; j < is_seen.size(); ++j) {
    if (is_seen[j] != 0) continue;
    const std::vector<size_t> block = offsets.block_of(j);
    for (const size_t member : block) is_seen[member] = 1;
    const auto [tops, leaves] = highest_in(form, offsets, derivatives, block);
    if (!dependent_rows(form, tops, leaves).empty()) return false;
    Partials entries = differentiate(tops, leaves);
    if (std::all_of(entries.values.begin(), entries.values.end(), Graph::is_constant)) continue;
    if (block.size() > largest_varying_block ||
        !stays_clear_of_zero(Determinant(std::move(entries)).minor_from(0, 0), form.interval))
      return false;
  }
  return true;
}

Reduction reduce_structurally(const Form& original) {
  Form form = original;
  // How often the original equations have been differentiated to make each equation.
  std::vector<size_t> depths(form.equations.size());
  bool has_fixed_weights = true;
  // Each hidden constraint removes a degree of freedom.
  for (size_t round = 0; round <= original.total_order(); ++round) {
    const Offsets offsets(form);
    const std::vector<Numbers> derivatives = derivatives_of(form, offsets);
    const std::optional<Conversion> conversion = find_hidden_constraint(form, offsets, derivatives);
    size_t deepest = 0;
    for (size_t i = 0; i < depths.size(); ++i) {
      if (conversion && Graph::equals(conversion->weights[i], 0)) continue;
      deepest = std::max(deepest, depths[i] + offsets.equations[i]);
      if (conversion && Graph::dependence(conversion->weights[i]) > Dependence::data)
        has_fixed_weights = false;
    }
    if (conversion) {
      form.equations[conversion->replaced] = conversion->equation;
      depths[conversion->replaced] = deepest - offsets.equations[conversion->replaced];
      continue;
    }
    const bool has_algebraic =
        std::find(offsets.unknowns.begin(), offsets.unknowns.end(), 0) != offsets.unknowns.end();
    const size_t bound = deepest + (has_algebraic ? 1 : 0);
    Reduction reduction = with_multipliers(std::move(form), offsets, derivatives);
    reduction.index = has_fixed_weights ? differentiation_index(original, bound) : bound;
    return reduction;
  }
  reject_irregular();
}

}  // namespace bvpkit::detail
