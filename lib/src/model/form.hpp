#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "bvpkit/problem.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

class UsedOrders;
struct Statement;

/// A derivative of an unknown at a fixed point.
struct Sample {
  double point;
  size_t unknown, derivative;
};

/// A derivative of an unknown that need not be continuous at a point. It takes one more condition.
struct Jump {
  double point;
  size_t unknown, derivative;
  /// Whether a transform has added it, together with its condition.
  bool is_implied = false;
  /// The parameter that is its size, once the form is part of a model.
  std::optional<size_t> parameter{};
};

/// A problem as expressions. Transforms turn one form into another, and add their own unknowns and
/// parameters after the existing ones.
struct Form {
  std::shared_ptr<Graph> graph;
  Interval interval;
  std::vector<size_t> orders;
  /// Starting values.
  std::vector<double> parameters;
  std::vector<double> breakpoints;
  /// In the variable, unknowns, parameters and integrals.
  Numbers equations;
  /// In samples and parameters.
  Numbers conditions;
  /// How many of the last conditions transforms have added.
  size_t closing = 0;
  /// The ends and breakpoints at which a formula is known to have a pole, a root or a logarithm.
  std::vector<double> singularities{};
  /// How many of the last unknowns are the multipliers of index reduction. The last equations are their
  /// constraints, whose derivatives the other equations hold.
  size_t multipliers = 0;
  /// Where the user's functions may be called, if there are any among the expressions.
  std::vector<Bound> bounds{};
  /// Where equations that could not be recorded branch on the variable. An adaptive solve breaks there.
  std::vector<double> branch_points{};
  /// What the user's equations read. Null if they are known to use the declared orders.
  std::shared_ptr<const UsedOrders> used_orders{};
  std::vector<Jump> jumps{};
  /// What the user stated beyond all this, or null. Only a `Restatement` reads it, and leaves none.
  std::shared_ptr<const Statement> statement{};

  /// The same in a graph of its own. Several threads may clone one form.
  [[nodiscard]] Form clone() const;

  [[nodiscard]] double length() const { return interval.right - interval.left; }

  /// The shortest interval next to 0, where rounding sets no limit: its powers up to the highest order must
  /// stay within the range of double precision.
  [[nodiscard]] double least_width() const;

  [[nodiscard]] size_t total_order() const {
    size_t total = 0;
    for (const size_t order : orders) total += order;
    return total;
  }

  /// Of an ODE.
  [[nodiscard]] size_t conditions_needed() const {
    size_t needed = total_order() + parameters.size();
    for (const Jump& jump : jumps) needed += jump.parameter ? 0U : 1U;
    return needed;
  }

  [[nodiscard]] bool is_linear() const {
    for (const Numbers* expressions : {&equations, &conditions}) {
      for (const Number& expression : *expressions) {
        if (Graph::dependence(expression) == Dependence::nonlinear) return false;
      }
    }
    return true;
  }

  size_t add_unknown(size_t order) {
    orders.push_back(order);
    return orders.size() - 1;
  }

  void add_closing(const Number& condition) {
    conditions.push_back(condition);
    ++closing;
  }

  Number add_parameter(double start) {
    parameters.push_back(start);
    return graph->parameter(parameters.size() - 1);
  }
};

}  // namespace bvpkit::detail
