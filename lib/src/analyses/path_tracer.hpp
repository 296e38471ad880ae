#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analyses/path_chart.hpp"
#include "bvpkit/follow.hpp"

namespace bvpkit::detail {

/// A branch point, as a path meets it.
struct Junction {
  PathPoint point;
  PathMetric metric;
  /// The step through it: its pin, its start, and the change to its end.
  Pin pin;
  Piecewise before, chord;
  std::vector<Piecewise> null_vectors;
};

/// Where a branch leads, and how far it may.
struct Course {
  /// Those of the request, which set the scale of the value.
  double from, to;
  /// The branch ends at the first of these values that it reaches.
  std::vector<double> ends;
  size_t max_steps;
  /// Called at each branch point. Returns whether the branch goes on.
  std::function<bool(const Junction&)> on_junction;
};

/// The metric at a solution of a path, whose unknowns and parameters have had the scales `earlier`.
PathMetric metric_on(const Course& course, const PathSolver& solver, const Solution& solution,
                     const std::vector<double>& earlier = {});

/// How a branch ended.
struct Trace {
  /// Without a status or a message.
  Path path{};
  /// Why it did not come to an end of its course or stop at a junction, as the rest of a sentence.
  std::optional<std::string> obstacle{};
  /// The largest error of a fold or a branch point, in units of the tolerance.
  double error = 0;
  /// Whether branch points could not be looked for on some part.
  bool is_partly_blind = false;
};

/// Follows one branch from a usable result, in the direction in which the pin grows. `first` is the first
/// point of the path, at that result or just before it.
Trace trace_branch(PathSolver& solver, const Course& course, const PathPoint& first, const Result& start,
                   const Pin& pin);

}  // namespace bvpkit::detail
