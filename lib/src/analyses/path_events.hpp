#pragma once

// Finds the folds and the given values within a step that holds.

#include <optional>

#include "analyses/path_chart.hpp"

namespace bvpkit::detail {

/// The position at which the value of the cubic through two nodes is `value`, between two positions at which
/// it is on either side of it.
double position_of_value(const PathMetric& metric, const PathNode& a, const PathNode& b, double value,
                         Interval within);
/// The position at which that cubic turns, or the nearer end if it does not.
double position_of_turn(const PathMetric& metric, const PathNode& a, const PathNode& b);

struct Fold {
  /// On the step's chart.
  PathNode node;
  Result result;
  /// How far the value may be from its extreme.
  double shortfall;
};

/// The zero of the value's slope between two nodes, by the secant rule. Each iterate has its own mesh.
std::optional<Fold> locate_fold(PathSolver& solver, Chart& chart, const PathNode& a, const PathNode& b);

/// The node with a value, between two at which the value is on either side of it. The pin stays the step's,
/// so that the node is on the right side of a fold however close that is.
std::optional<PathNode> locate_value(Chart& chart, PathNode a, PathNode b, double value);

}  // namespace bvpkit::detail
