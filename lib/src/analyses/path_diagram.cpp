#include "analyses/path_diagram.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/path_stride.hpp"
#include "base/deadline.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// A branch at a narrow angle to the old one runs along it, but its first point must be within this many
/// lengths of the step through the junction.
constexpr double farthest_entry = 10;
/// Each try goes a tenth as far.
constexpr int most_entries = 4;

const Piecewise& values_at(const Junction& junction) { return Access::data(junction.point.solution).values; }

}  // namespace

bool Diagram::visit(const Junction& junction, bool passes) {
  for (size_t k = 0; k < junctions_.size(); ++k) {
    const Piecewise& known = values_at(junctions_[k]);
    if (junction.metric.distance(known, values_at(junction)) > same_distance) continue;
    std::optional<size_t> nearest;
    double most = 0;
    for (size_t i = 0; i < arms_.size(); ++i) {
      const double along = arms_[i].junction == k ? arms_[i].pin(junction.before) - arms_[i].pin(known) : 0;
      if (along > most) most = along, nearest = i;
    }
    if (nearest) arms_[*nearest].is_taken = true;
    if (nearest && passes) arms_[*nearest ^ 1U].is_taken = true;
    return false;
  }
  for (const Piecewise& null_vector : junction.null_vectors) {
    for (const double sign : {1.0, -1.0}) {
      Arm arm{junctions_.size(), {}, Piecewise(null_vector.shared_mesh(), null_vector.space())};
      // The branch on which the largest change is positive comes first.
      const double orientation = std::copysign(1.0, junction.metric.pin_along(null_vector).terms[0].weight);
      arm.direction.set_sum(arm.direction, sign * orientation / junction.metric.length(null_vector),
                            null_vector);
      arm.pin = junction.metric.pin_along(arm.direction);
      Pin::Term old = junction.pin.terms[0];
      old.weight *= -arm.pin(junction.chord) / junction.pin(junction.chord);
      arm.pin.terms.push_back(old);
      arms_.push_back(std::move(arm));
    }
  }
  junctions_.push_back(junction);
  return true;
}

/// Near the junction the solutions are x (s - k x) = 0, with x along the null vector and s along the old
/// branch. Holding x leaves an equation that is linear in s, and excludes the old branch.
std::optional<Result> Diagram::enter(PathSolver& solver, const Arm& arm) const {
  const Junction& junction = junctions_[arm.junction];
  const double reach = junction.metric.length(junction.chord);
  double length = reach / 2;
  for (int count = 0; count < most_entries && !solver.is_cancelled(); ++count, length /= 10) {
    SolutionData guess = Access::data(junction.point.solution);
    guess.values.set_sum(guess.values, length, arm.direction);
    // The junction's own mesh is much finer than a solve needs.
    guess.values = transfer_beyond(guess.values, junction.before.shared_mesh(), {});
    const double position = arm.pin(guess.values);
    Result result = solver.track(arm.pin, position, make_solution(std::move(guess)), length);
    if (PathSolver::is_usable(result) &&
        junction.metric.distance(values_at(junction), Access::data(result.solution).values) <=
            farthest_entry * reach)
      return result;
  }
  return std::nullopt;
}

Diagram::Branches Diagram::follow_arms(PathSolver& solver, Course course, size_t most_branches) {
  course.on_junction = [this](const Junction& junction) { return visit(junction, false); };
  const auto is_inside = [&](double value) { return value >= course.ends[0] && value <= course.ends[1]; };
  Branches branches;
  for (size_t i = 0; i < arms_.size() && !solver.is_cancelled() && !is_out_of_time(); ++i) {
    const Arm arm = arms_[i];  // the list grows
    if (arm.is_taken) continue;
    if (branches.traces.size() == most_branches) {
      ++branches.left;
      continue;
    }
    arms_[i].is_taken = true;
    const PathPoint first = junctions_[arm.junction].point;
    branches.has_multiple = branches.has_multiple || junctions_[arm.junction].null_vectors.size() > 1;
    const std::optional<Result> start = enter(solver, arm);
    if (!start) ++branches.lost;
    if (start && is_inside(junctions_[arm.junction].metric.value(Access::data(start->solution).values)))
      branches.traces.push_back(trace_branch(solver, course, first, *start, arm.pin));
  }
  return branches;
}

}  // namespace bvpkit::detail
