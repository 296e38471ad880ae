#include "solve/point_sources.hpp"

#include <algorithm>
#include <map>

#include "adapt/features.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "solve/jump_structure.hpp"

namespace bvpkit::detail {
namespace {

/// The factors of delta, delta', and so on, at one point.
using Impulse = Numbers;

/// Two limits that differ by less than this share are the same, but for rounding.
constexpr double least_jump = 1e-11;
/// Where an infinite interval is searched for the zeros of an argument that is not affine.
constexpr double search_reach = 1e12;
/// Stand-ins for the terms of `impulses_of` are parameters from this index on.
constexpr size_t first_stand_in = size_t{1} << 22U;
constexpr double generic_unknown = 0.7;

bool is_marker(const Node& node) { return node.op == Op::less && node.a == node.b; }

NodeIds markers_in(std::span<const Number> expressions) {
  NodeIds found = nodes_of(Op::less, expressions);
  std::erase_if(found, [&](NodeId id) { return !is_marker((*graph_of(expressions))[id]); });
  return found;
}

void add_to(Impulse& sum, size_t order, const Number& factor) {
  if (Graph::equals(factor, 0)) return;
  sum.resize(std::max(sum.size(), order + 1));
  sum[order] += factor;
}

class PointSources {
 public:
  PointSources(Form& form, Statement& statement, const Shape& shape)
      : form_(form), graph_(*form.graph), statement_(statement), places_(statement.places), shape_(shape) {}

  void run() {
    const Numbers all = statement_.expressions(form_);
    markers_ = markers_in(all);
    for (const NodeId marker : markers_) add_candidates(marker);
    for (const Number& position : candidates_) {
      position_ = position;
      impulses_.clear();
      for (const NodeId marker : markers_) note_impulse(marker);
      if (!impulses_.empty()) add_jumps();
    }
    for (const NodeId id : nodes_of(Op::integral, all)) {
      for (const NodeId marker : markers_in(Numbers{graph_.number(id)})) {
        if (steps_.contains(marker))
          throw InvalidInput(
              "an integral cannot hold a delta or the derivative of a step; write the value at its point "
              "instead");
      }
    }
    statement_.transform(form_, [&](const Numbers& expressions) {
      return rewrite(expressions, keep_leaf, {},
                     [&](NodeId id, const Numbers& /*image*/) { return remainder(id); });
    });
  }

 private:
  /// In the outer variable, also if it stands in an integrand.
  Number subject_of(NodeId marker) {
    return rewrite(graph_.number(graph_[marker].a), [&](const Node& leaf) {
      return leaf.op == Op::variable ? std::optional(graph_.variable()) : std::nullopt;
    });
  }

  [[nodiscard]] bool is_delta(NodeId marker) const {
    const Node subject = graph_[graph_[marker].a];
    return subject.op == Op::less && !is_marker(subject);
  }
  [[nodiscard]] double start() const { return trial_value(position_, form_.parameters); }

  [[noreturn]] void refuse(const std::string& reason) const {
    throw InvalidInput("the delta or differentiated step at " + shape_.variable + " = " + text(start()) +
                       " " + reason);
  }

  /// The g of delta(g), in the outer variable.
  Number argument_of_delta(NodeId marker) { return graph_.number(graph_[graph_.id(subject_of(marker))].b); }

  /// Whether an expression tends to 0 from one side of the position, as opposed to jumping there.
  [[nodiscard]] bool vanishes(const Number& expression, double direction) const {
    const double step =
        direction * std::max(1e3 * epsilon * std::abs(start()), 1e-12 * std::min(form_.length(), 1.0));
    const auto size = [&](double steps) {
      return std::abs(trial_value(expression, form_.parameters, start() + steps * step));
    };
    return size(1) <= size(1e3) / 2;
  }

  void add_candidate(NodeId marker, const Number& position) {
    const double point = trial_value(position, form_.parameters);
    const auto [left, right] = form_.interval;
    position_ = position;
    if (is_same_point(point, left) || is_same_point(point, right)) {
      if (is_delta(marker) && vanishes(argument_of_delta(marker), is_same_point(point, left) ? 1 : -1))
        refuse("lies on an end of the interval, where it has no meaning; put it into the condition there");
      return;
    }
    if (!(point > left && point < right)) return;
    if (is_delta(marker)) {
      const bool from_left = vanishes(argument_of_delta(marker), -1);
      const bool from_right = vanishes(argument_of_delta(marker), 1);
      if (from_left != from_right || (from_left && Graph::equals(jump_of(subject_of(marker)), 0)))
        refuse("has no meaning, since its argument does not pass through 0 there");
    }
    const auto is_it = [&](const Number& other) { return move_together(position, other, form_.parameters); };
    if (std::any_of(candidates_.begin(), candidates_.end(), is_it)) return;
    if (candidates_.size() >= max_places)
      throw InvalidInput("the problem exceeds the limit of " + counted(max_places, "point source"));
    candidates_.push_back(position);
  }

  void add_candidates(NodeId marker) {
    const Number subject = subject_of(marker);
    const Interval searched{
        std::max(form_.interval.left, std::min(form_.interval.right, 0.0) - search_reach),
        std::min(form_.interval.right, std::max(form_.interval.left, 0.0) + search_reach)};
    for (const SharpArgument& sharp : sharp_arguments({&subject, 1})) {
      if (sharp.kind != SharpArgument::Kind::switches && sharp.kind != SharpArgument::Kind::divides) continue;
      if (const std::optional<Number> root = affine_root(sharp.argument)) {
        add_candidate(marker, *root);
      } else if (!is_position(sharp.argument)) {
        searched_.push_back(marker);
        for (const double point : find_features({&sharp, 1}, searched).breakpoints)
          add_candidate(marker, point);
      }
    }
  }

  /// 0 if the expression is continuous at the position, whatever the parameters are.
  Number jump_of(const Number& expression) {
    const Number before = places_.value_at(expression, position_, Side::before);
    const Number after = places_.value_at(expression, position_, Side::after);
    if (Graph::same(before, after)) return 0;
    const double reach = 1e-3 * std::min(form_.length(), 1 + std::abs(start()));
    const auto value = [&](const Number& own, double t) {
      return trial_value(own, form_.parameters, t, generic_unknown);
    };
    const double size = std::fmax(std::abs(value(after, 0)), std::abs(value(expression, start() + reach)));
    if (!(std::abs(value(after - before, 0)) <= least_jump * size)) return after - before;
    const bool is_fixed =
        Graph::dependence(after - before) <= Dependence::data || !is_position(after - before);
    return is_fixed || move_together(after + size, before + size, form_.parameters) ? 0 : after - before;
  }

  /// Leaves that stand for the markers, so that expressions can be differentiated by them.
  Number stand_in(NodeId marker) { return graph_.parameter(first_stand_in + marker); }

  Number with_markers(const Number& expression, bool as_stand_ins) {
    return rewrite({&expression, 1}, keep_leaf, {},
                   [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
                     if (!is_marker(graph_[id])) return std::nullopt;
                     return as_stand_ins && impulses_.contains(id) ? stand_in(id) : 0;
                   })[0];
  }

  /// The derivative of S + c(t) I is total_derivative + [S] delta + c(t) I'. Operands come first, so I is
  /// known.
  void note_impulse(NodeId marker) {
    const Number subject = subject_of(marker);
    Impulse impulse = impulse_in(with_markers(subject, true), 1);
    const Number step = jump_of(with_markers(subject, false));
    if (!std::isfinite(trial_value(step, form_.parameters, 0, generic_unknown))) return;  // a pole is no step
    if (impulse.empty() && Graph::equals(step, 0)) return;
    // An argument that jumps across 0 makes no delta.
    if (!is_delta(marker) || vanishes(argument_of_delta(marker), 1)) add_to(impulse, 0, step);
    if (!impulse.empty()) impulses_[marker] = impulse;
    steps_[marker] += step * (graph_.variable() > position_);
  }

  /// Of an expression with stand-ins, each being differentiated `times` more.
  Impulse impulse_in(const Number& expression, size_t times) {
    Impulse sum;
    for (const auto& [marker, impulse] : impulses_) {
      const Number factor = partial(expression, stand_in(marker));
      for (size_t r = 0; r < impulse.size(); ++r) add_product(factor, impulse[r], r + times, sum);
    }
    return sum;
  }

  /// c delta^(r) = sum over i of (-1)^i binomial(r, i) c^(i) delta^(r - i)
  void add_product(Number factor, const Number& size, size_t order, Impulse& sum) {
    double weight = 1;
    for (size_t i = 0; i <= order && !Graph::equals(factor, 0) && !Graph::equals(size, 0); ++i) {
      require_continuous(factor);
      add_to(sum, order - i, weight * places_.value_at(factor, position_, Side::after) * size);
      weight *= -static_cast<double>(order - i) / static_cast<double>(i + 1);
      if (i < order) factor = total_derivative({&factor, 1})[0];
    }
  }

  void require_continuous(const Number& factor) {
    if (Graph::is_constant(factor)) return;
    if (!has_total_derivative({&factor, 1}))
      refuse("cannot be multiplied by an integral; make that an unknown");
    for (const NodeId id : graph_.reachable({&factor, 1})) {
      const Node leaf = graph_[id];
      if (leaf.op == Op::parameter && leaf.a >= first_stand_in && !is_perturbation(leaf))
        refuse("has no meaning, since it does not enter linearly");
      if (leaf.op == Op::unknown) factors_.emplace_back(leaf.a, leaf.b);
    }
    const auto limit = [&](Side side) {
      return trial_value(places_.value_at(factor, position_, side), form_.parameters, 0, generic_unknown);
    };
    if (!(std::abs(limit(Side::after) - limit(Side::before)) <=
          least_jump * (std::abs(limit(Side::after)) + epsilon)))
      refuse(
          "has no meaning, since a factor jumps or is infinite there; state the jump with one-sided "
          "conditions");
  }

  [[nodiscard]] bool is_released(double point, size_t unknown, size_t derivative) const {
    return std::any_of(form_.jumps.begin(), form_.jumps.end(), [&](const Jump& jump) {
      return jump.point == point && jump.unknown == unknown && jump.derivative == derivative;
    });
  }

  /// The integral of a derivative that holds the impulse would miss it.
  void require_outside_integrals(size_t unknown, size_t derivative) {
    const auto value = [&](NodeId limit) {
      const double own = trial_value(graph_.number(limit), form_.parameters);
      return Graph::is_constant(graph_.number(limit)) && !places_.find(own) ? own : not_a_number;
    };
    for (const NodeId id : nodes_of(Op::integral, statement_.expressions(form_))) {
      if ((value(graph_[id].b) - start()) * (value(graph_[id].c) - start()) > 0) continue;
      for (const NodeId leaf : nodes_of(Op::unknown, Numbers{graph_.number(id)})) {
        if (graph_[leaf].a == unknown && graph_[leaf].b >= derivative &&
            graph_[leaf].c == static_cast<NodeId>(Scope::inner))
          refuse("puts an impulse into " + name_of(shape_, unknown, derivative) +
                 ", which an integral cannot hold; integrate by parts");
      }
    }
  }

  void add_jumps() {
    factors_.clear();
    Numbers equations;
    std::vector<Impulse> sums;
    std::vector<size_t> sources;
    for (const Number& equation : form_.equations) {
      equations.push_back(with_markers(equation, true));
      sums.push_back(impulse_in(equations.back(), 0));
      sources.push_back(sums.back().size());
    }
    const JumpStructure structure = jump_structure(form_, sources);
    if (!structure.is_square)
      refuse(
          "puts an impulse into an unknown itself, which no function can hold; state the jumps with "
          "one-sided conditions");
    const double after = places_.point(position_, Side::after);
    const double point = places_.points[places_.find(after)->first];
    for (size_t j = 0; j < form_.orders.size(); ++j) {
      for (size_t k = form_.orders[j] - structure.jumps[j]; k < form_.orders[j]; ++k) {
        if (is_released(point, j, k))
          refuse("makes " + name_of(shape_, j, k) +
                 " jump, and so does a condition; put the source into that condition");
        form_.jumps.push_back({point, j, k, true});
        require_outside_integrals(j, k + 1);
        const Number jump = graph_.sample(after, j, k) - graph_.sample(beside(point, Side::before), j, k);
        for (size_t e = 0; e < equations.size(); ++e) {
          for (size_t d = k + 1; d <= form_.orders[j] && structure.conditions[e] > 0; ++d)
            add_product(partial(equations[e], graph_.unknown(j, d)), jump, d - 1 - k, sums[e]);
        }
      }
    }
    for (const auto& [unknown, derivative] : factors_) {
      if (derivative >= form_.orders[unknown] || is_released(point, unknown, derivative)) {
        refuse("has no meaning, since it is multiplied by " + name_of(shape_, unknown, derivative) +
               ", which may jump there; state the jump with one-sided conditions");
      }
    }
    for (size_t e = 0; e < sums.size(); ++e) {
      sums[e].resize(structure.conditions[e]);
      for (const Number& condition : sums[e]) form_.add_closing(condition);
    }
  }

  /// What is left of a marker. If a search may have missed a step, the solver still looks for the others.
  std::optional<Number> remainder(NodeId id) {
    const auto steps = steps_.find(id);
    if (steps == steps_.end()) return std::nullopt;
    if (std::find(searched_.begin(), searched_.end(), id) == searched_.end()) return 0;
    return impulses_of(with_markers(subject_of(id), false) - steps->second);
  }

  Form& form_;
  Graph& graph_;
  Statement& statement_;
  Places& places_;
  const Shape& shape_;
  /// The terms of `impulses_of`, and those among them whose places are not all known in closed form.
  NodeIds markers_, searched_;
  Numbers candidates_;
  /// For each marker with an impulse, the sum of the steps of its subject.
  std::map<NodeId, Number> steps_;

  // Of the point at hand.
  Number position_;
  std::map<NodeId, Impulse> impulses_;
  /// The derivatives of unknowns by which an impulse is multiplied.
  std::vector<std::pair<size_t, size_t>> factors_;
};

}  // namespace

void lower_point_sources(Form& form, Statement& statement, const Shape& shape) {
  PointSources(form, statement, shape).run();
}

}  // namespace bvpkit::detail
