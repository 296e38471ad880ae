#pragma once

#include "analyses/path_step.hpp"
#include "analyses/path_stride.hpp"
#include "analyses/path_tracer.hpp"

namespace bvpkit::detail {

/// Decides which points of a branch are reported, and brings them to the user's tolerance. Most of the short
/// steps near a singular point are not.
class PathLog {
 public:
  /// The solver and the course must outlive it.
  PathLog(PathSolver& solver, const Course& course, const PathPoint& first);

  /// After each step.
  void note_step(const StepEvidence& evidence, const Waypoint& end, const PathMetric& metric);
  /// Reports the end of the last step, unless that has been done.
  void report(const Waypoint& end, const PathMetric& metric);
  /// A fold or an end may fall on a branch point, and then takes its place.
  void add_point(const PathPoint& point, const PathMetric& metric);

  /// The fold and the branch points of a step from `start`, up to a position. Returns whether the branch goes
  /// on.
  bool record_events(const Stride& stride, const Solution& start, const std::optional<Fold>& fold,
                     double reach);

  [[nodiscard]] bool is_full() const { return trace.path.points.size() > course_.max_steps; }

  Trace trace;

 private:
  void record_fold(const Fold& fold, const PathMetric& metric);

  PathSolver& solver_;
  const Course& course_;
  /// Since the last reported point.
  double travel_ = 0, turn_ = 0;
  bool is_end_reported_ = true;
};

}  // namespace bvpkit::detail
