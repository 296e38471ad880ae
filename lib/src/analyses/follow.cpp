#include "bvpkit/follow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/path_diagram.hpp"
#include "analyses/path_scales.hpp"
#include "analyses/path_stated.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "solve/settings.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace detail {
namespace {

/// " after 9 steps, 1 fold and 2 branch points".
std::string course_of(const Path& path) {
  std::vector<std::string> parts{counted(path.points.size() - 1, "step")};
  if (!path.folds.empty()) parts.push_back(counted(path.folds.size(), "fold"));
  if (!path.branch_points.empty()) parts.push_back(counted(path.branch_points.size(), "branch point"));
  std::string course = " after " + parts[0];
  for (size_t k = 1; k < parts.size(); ++k) course += (k + 1 == parts.size() ? " and " : ", ") + parts[k];
  return course;
}

/// Gives a trace its status and its message. `target` is that of the first path.
Path concluded(Trace trace, const PathSolver& solver, std::optional<double> target) {
  Path path = std::move(trace.path);
  const std::string end = " ends at " + text(path.points.back().value, 8) + course_of(path);
  if (trace.obstacle) {
    path.status = solver.is_cancelled() || is_out_of_time() ? Status::cancelled : Status::target_not_reached;
    path.message = (target ? "The target " + text(*target, 8) + " was not reached. The path" : "The branch") +
                   end + ": " + *trace.obstacle;
  } else {
    path.status = trace.error > 1 ? Status::limited_by_rounding : Status::converged;
    path.message = (target ? "The path reached its target" + course_of(path) : "The branch" + end) + ".";
  }
  if (trace.error > 1)
    path.message +=
        " A fold or branch point is located only to " + text(trace.error, 2) + " times the tolerance.";
  if (trace.is_partly_blind)
    path.message +=
        " Where the equations jump with an unknown, branch points and narrow gaps are not looked for.";
  return path;
}

void add_branches(PathSolver& solver, Diagram& diagram, Course course, size_t most_branches, Path& path) {
  const auto [low, high] = std::minmax(course.from, course.to);
  course.ends = {low, high};
  for (const PathPoint& fold : path.folds)
    course.ends = {std::min(course.ends[0], fold.value), std::max(course.ends[1], fold.value)};
  Diagram::Branches branches = diagram.follow_arms(solver, std::move(course), most_branches);
  size_t unfinished = 0;
  for (Trace& trace : branches.traces) {
    unfinished += trace.obstacle ? 1 : 0;
    path.branches.push_back(concluded(std::move(trace), solver, std::nullopt));
  }
  const auto branch_count = [](size_t count) {
    return std::to_string(count) + (count == 1 ? " branch" : " branches");
  };
  path.message += " From branch points, " + branch_count(path.branches.size()) + " followed";
  if (unfinished > 0) path.message += ", " + std::to_string(unfinished) + " of them only in part";
  if (branches.lost > 0) path.message += "; " + branch_count(branches.lost) + " not found";
  if (branches.left > 0) path.message += "; " + branch_count(branches.left) + " beyond the limit";
  path.message += branches.has_multiple ? ". A multiple branch point may have more." : ".";
  if (solver.is_cancelled()) path.status = Status::cancelled;
}

/// Of the ordinary problem.
Path trace_all(PathSolver& solver, const PathRequest& request, double from, const Result& start) {
  const PathPoint first{from, start.solution};
  if (from == request.to) return concluded({{.points = {first}}}, solver, request.to);

  Diagram diagram;
  const auto note_junction = [&](const Junction& junction) {
    if (request.branches) diagram.visit(junction, true);
    return true;
  };
  const Course course{from, request.to, {request.to}, request.max_steps, note_junction};
  const Pin pin = metric_on(course, solver, start.solution).value_pin(request.to - from);
  const auto track = [&] {
    const Result tracked = solver.track(pin, pin.terms[0].weight * from, start.solution, 1);
    return PathSolver::is_usable(tracked) ? tracked : start;
  };
  Result tracked = track();
  if (find_small_unknowns(solver, metric_on(course, solver, tracked.solution), pin, tracked))
    tracked = track();
  Path path = concluded(trace_branch(solver, course, first, tracked, pin), solver, request.to);
  if (request.branches && path.status != Status::cancelled)
    add_branches(solver, diagram, course, request.max_branches, path);
  return path;
}

Path follow_untimed(const Problem& problem, const PathRequest& request, const Options& options) {
  StatedPoints stated(problem, options);
  const double from = problem.shape().parameters.back();
  const Result start = stated.solve_at(from, options);
  if (!start.converged())
    return {.status = start.status,
            .message = "There is no solution to start from. " + start.message,
            .work = start.work};
  const Restatement restated(problem, start.solution);
  PathSolver solver(restated, options);
  Result ordinary = start;
  ordinary.solution = restated.lift(start.solution);
  Path path = trace_all(solver, request, from, ordinary);
  stated.restore(restated, path);
  path.points[0].solution = start.solution;
  path.work = solver.work() += stated.work();
  return path;
}

}  // namespace
}  // namespace detail

Path follow(const Problem& problem, const PathRequest& request, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  if (problem.shape().parameters.empty())
    throw InvalidInput("a path needs a parameter to vary, as the problem's last one");
  if (!std::isfinite(request.to)) throw InvalidInput("the target of a path must be finite");
  detail::validate(options, problem.shape());
  return detail::within_time_limit(options.time_limit,
                                   [&] { return detail::follow_untimed(problem, request, options); });
}

}  // namespace bvpkit
