#pragma once

// A step of a path whose ends are solved, and what lies within it.

#include <optional>
#include <span>
#include <string>

#include "analyses/path_crossing.hpp"
#include "analyses/path_events.hpp"
#include "bvpkit/follow.hpp"

namespace bvpkit::detail {

/// Two solutions within this distance are the same: ten times the tolerance of tracking.
inline constexpr double same_distance = 1e-6;
/// A pixel or two of a diagram.
inline constexpr double visible_length = 0.003;

/// Where a step starts or ends.
struct Waypoint {
  /// As it was tracked, with this pin.
  Result result;
  Pin pin;
  PathNode node;
};

struct Stride {
  Chart chart;
  PathNode a;
  Waypoint end;
  /// If it is a leap through branch points.
  std::optional<Crossing> crossing{};
  /// The end of the course that it was aimed at.
  std::optional<double> aim{};
};

/// The last point of a branch, and its position in the last step.
struct Arrival {
  double position = 0;
  PathPoint point{};
  /// Why it could not be solved for, if the point is empty.
  std::string failure{};

  [[nodiscard]] bool has_failed() const { return point.solution.empty(); }
};

/// The fold in a step whose value turns, to the user's tolerance.
std::optional<Fold> find_fold(PathSolver& solver, Stride& stride);

/// The position at which the step passes a solution, if it does.
std::optional<double> position_of_return(Stride& stride, const Piecewise& origin);

/// The first of the ends that the value passes, on its way from `start` and round the fold, if any.
std::optional<Arrival> find_arrival(PathSolver& solver, Stride& stride, double start,
                                    const std::optional<Fold>& fold, std::span<const double> ends);

/// A solve with the value held at an end, from a node there or very close. `room` is the distance to any
/// other solution with that value.
Arrival arrive_from(PathSolver& solver, const PathMetric& metric, const Solution& guess, double end,
                    double room);

/// Whether a solve has kept to the point that it started from, as far as its tolerance tells.
bool has_kept_to(const Piecewise& start, const Solution& solution, const PathSolver& solver,
                 const PathMetric& metric);

}  // namespace bvpkit::detail
