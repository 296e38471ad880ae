#include "analyses/path_log.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bvpkit::detail {
namespace {

/// A point is reported when the path has gone this far from the last one, or has visibly moved and turned by
/// the limit of one step.
constexpr double reported_length = 0.05;
/// Two points of a path within this distance are one.
constexpr double coincident_distance = 1e-10;

PathPoint point_of(const Solution& solution) { return {solution.parameters().back(), solution}; }

}  // namespace

PathLog::PathLog(PathSolver& solver, const Course& course, const PathPoint& first)
    : solver_(solver), course_(course) {
  trace.path.points.push_back(first);
}

void PathLog::note_step(const StepEvidence& evidence, const Waypoint& end, const PathMetric& metric) {
  travel_ += evidence.length;
  turn_ += evidence.bend;
  is_end_reported_ = false;
  if (travel_ >= reported_length || (travel_ >= visible_length && turn_ >= 1)) report(end, metric);
}

void PathLog::report(const Waypoint& end, const PathMetric& metric) {
  if (std::exchange(is_end_reported_, true)) return;
  const Result result = solver_.finish(end.pin, end.node.position, end.result);
  if (result.converged() && has_kept_to(end.node.x, result.solution, solver_, metric))
    add_point(point_of(result.solution), metric);
}

void PathLog::add_point(const PathPoint& point, const PathMetric& metric) {
  std::vector<PathPoint>& points = trace.path.points;
  const Piecewise& last = Access::data(points.back().solution).values;
  if (points.size() > 1 && metric.distance(Access::data(point.solution).values, last) < coincident_distance)
    points.pop_back();
  points.push_back(point);
  travel_ = turn_ = 0;
}

void PathLog::record_fold(const Fold& fold, const PathMetric& metric) {
  const PathPoint point = point_of(fold.result.solution);
  const auto& [absolute, relative] = solver_.options().tolerance;
  const bool is_limited = fold.result.status == Status::limited_by_rounding;
  trace.error = std::max({trace.error, fold.shortfall / (absolute + relative * std::abs(point.value)),
                          is_limited ? fold.result.estimated_error : 0});
  trace.path.folds.push_back(point);
  add_point(point, metric);
}

bool PathLog::record_events(const Stride& stride, const Solution& start, const std::optional<Fold>& fold,
                            double reach) {
  const Chart& chart = stride.chart;
  trace.is_partly_blind = trace.is_partly_blind || !chart.is_linearised();
  bool is_fold_due = fold && fold->node.position <= reach;
  for (size_t k = 0; stride.crossing && k < stride.crossing->points.size(); ++k) {
    const auto& [position, null_vectors] = stride.crossing->points[k];
    if (position > reach + same_distance) break;
    if (is_fold_due && fold->node.position < position - same_distance) {
      record_fold(*fold, chart.metric());
      is_fold_due = false;
    }
    const PathPoint point = point_of(chart.solution(interpolate_nodes(stride.a, stride.end.node, position)));
    Junction junction{point, chart.metric(), chart.pin(), Access::data(start).values, {}, null_vectors};
    junction.chord.set_sum(stride.end.node.x, -1, stride.a.x);
    trace.error = std::max(trace.error, stride.crossing->error);
    trace.path.branch_points.push_back(point);
    add_point(point, chart.metric());
    if (!course_.on_junction(junction)) return false;
  }
  if (is_fold_due) record_fold(*fold, chart.metric());
  return true;
}

}  // namespace bvpkit::detail
