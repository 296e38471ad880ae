#include "analyses/path_stated.hpp"

#include <algorithm>
#include <utility>

#include "analyses/path_solver.hpp"
#include "base/deadline.hpp"
#include "base/text.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/along.hpp"
#include "collocation/transfer.hpp"
#include "model/record.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// A solve that moves a point further than this, in the metric of the path, has left the branch.
constexpr double farthest_drift = 0.01;

bool has_drifted(const SolutionData& guess, const Solution& solution, const Tolerance& tolerance) {
  const PathMetric metric(guess, guess.unknowns,
                          std::vector(guess.unknowns + guess.parameters, crossover(tolerance)), unbounded);
  return metric.distance(guess.values, Access::data(solution).values) > farthest_drift + tolerance.relative;
}

/// A solution in the user's variable, with its outputs as they evaluate along it.
/// Sensitivities are NaN.
Solution with_evaluated_outputs(const Restatement& restated, const Solution& solution) {
  const SolutionData& known = Access::data(solution);
  const Numbers& outputs = restated.outputs();
  const Layout& old = known.values.layout();
  std::vector<size_t> orders;
  for (size_t j = 0; j < old.unknowns(); ++j) orders.push_back(old.order(j));
  std::vector<OutputSlot> slots;
  size_t parameters = old.parameters();
  for (const Number& output : outputs) {
    const bool varies = is_function(output);
    slots.push_back({varies, varies ? orders.size() : parameters++});
    if (varies) orders.push_back(0);
  }
  SolutionData data = known;
  data.error = {};
  data.values = transfer(known.values, known.values.shared_mesh(),
                         {std::make_shared<Layout>(orders, parameters), known.values.space().stages});
  for (size_t o = 0; o < outputs.size(); ++o) {
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      for (size_t q = 0; q < points.size(); ++q) values[q] = value_along(outputs[o], known.values, points[q]);
    };
    if (slots[o].is_function) interpolate(profile, slots[o].index, data.values);
    if (!slots[o].is_function) data.values.tail()[slots[o].index] = value_along(outputs[o], known.values);
  }
  for (Tail& tail : data.tails) tail.resize(tail.empty() ? 0 : orders.size());
  data = Access::data(restated.restore(make_solution(std::move(data))));
  data.outputs = std::move(slots);
  return make_solution(std::move(data));
}

}  // namespace

StatedPoints::StatedPoints(const Problem& problem, const Options& options)
    : problem_(problem), options_(options), form_(record(problem)) {}

Result StatedPoints::solve_at(double value, const Options& options) {
  Form form = form_.clone();
  form.parameters.back() = value;
  form.conditions.push_back(form.graph->parameter(form.parameters.size() - 1) - value);
  Result result = solver_.solve(
      Access::make_problem(problem_.shape(), std::make_shared<const Form>(std::move(form))), options);
  work_ += result.work;
  return result;
}

std::optional<Result> StatedPoints::restore(const Restatement& restated, Kind kind, PathPoint& point) {
  const SolutionData& ordinary = Access::data(point.solution);
  const auto [entry, is_new] = restored_.try_emplace(&ordinary, point.solution, Solution());
  Solution& restored = entry->second.second;
  std::optional<Result> failure;
  // Only what was interpolated through a branch point has no estimate.
  if (is_new && kind != Kind::singular && !ordinary.error.empty()) {
    Options options = for_path_points(options_);
    const Solution guess = restated.restore(point.solution);
    options.guess = guess;
    if (kind != Kind::target) options.max_intervals = most_intervals_from(guess, options);
    Result result = is_out_of_time() ? Result() : solve_at(point.value, options);
    if (result.converged() && has_drifted(Access::data(guess), result.solution, options.tolerance))
      result = {Status::singular, "The solve for its outputs went to another solution."};
    if (result.converged()) restored = result.solution;
    if (!result.converged()) failure = std::move(result);
  }
  if (restored.empty()) restored = with_evaluated_outputs(restated, point.solution);
  point.solution = restored;
  return failure;
}

void StatedPoints::restore(const Restatement& restated, Path& path) {
  if (restated.stations().empty() && restated.outputs().empty()) return;
  for (PathPoint& point : path.folds) restore(restated, Kind::singular, point);
  for (PathPoint& point : path.branch_points) restore(restated, Kind::singular, point);
  size_t unverified = 0;
  for (PathPoint& point : path.points) {
    const bool is_target = path.converged() && &point == &path.points.back();
    const std::optional<Result> failure = restore(restated, is_target ? Kind::target : Kind::regular, point);
    if (failure && !is_target) ++unverified;
    if (!failure || !is_target) continue;
    path.status = failure->status;
    path.message += " But the solution there misses the tolerance. " + failure->message;
  }
  if (unverified > 0)
    path.message += " At " + counted(unverified, "point") + " on the way, the error of " +
                    (restated.outputs().empty() ? "the moving points" : "the outputs") + " is not known.";
  for (Path& branch : path.branches) restore(restated, branch);
}

}  // namespace bvpkit::detail
