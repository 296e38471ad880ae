#pragma once

// The evidence that a short step passes straight through branch points, and not across a gap.

#include <optional>
#include <vector>

#include "analyses/path_chart.hpp"
#include "collocation/accuracy.hpp"

namespace bvpkit::detail {

struct Crossing {
  struct Point {
    double position;
    /// One for each branch that the linearisation shows. The pin does not change along them.
    std::vector<Piecewise> null_vectors;
  };

  /// The ends of the step. The cubic through them is the path, where no solve can be trusted.
  PathNode a, b;
  /// Where J is singular, in the order of the path.
  std::vector<Point> points;
  /// Of the cubic and of the values at the points, in units of the user's tolerance.
  double error;
};

/// Nothing unless the path goes straight from one node to the other, and J is singular only well between
/// them. `order` is that of the zero of its determinant, above 1 only for a single point. It refines the
/// chart.
std::optional<Crossing> examine_crossing(Chart& chart, const PathNode& a, const PathNode& b, int order,
                                         const Accuracy& accuracy);

}  // namespace bvpkit::detail
