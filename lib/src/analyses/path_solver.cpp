#include "analyses/path_solver.hpp"

#include <algorithm>
#include <cmath>

#include "algebra/solver_choice.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

/// The relative tolerance at which a path is tracked. Below the default one, so that it mostly needs one
/// solve for each point.
constexpr double tracking_tolerance = 1e-7;
/// A short step is tracked to this share of its length, but no further than rounding usually allows.
constexpr double share_of_step = 1e-3, tightest_tracking = 1e-11;
/// A solve that is asked for less than this multiple of the last one's rounding error refines in vain, and a
/// finer mesh only adds to that error. Beyond the second figure a solution is no longer a guide.
constexpr double rounding_room = 30, loosest_tracking = 1e-4;
/// A step whose solution needs this many times the intervals of its guess, and more than the second figure,
/// has gone wrong. Letting such a solve run to the user's limit would take most of the time. Empirical.
constexpr size_t most_mesh_growth = 8, always_allowed_intervals = 400;
/// If so many solves in a row converge only at the user's looser tolerance, the path is tracked at that.
constexpr size_t most_loose_solves = 3;
/// `take_differences` accepts a step whose effect is 1e-8 of the terms, which leaves as many digits.
constexpr double noise_of_differences = 1e-8;
/// The share of the user's tolerance for each solve. The rest is for locating a fold.
constexpr double solve_share = 0.5;

Options for_tracking(Options options) {
  const auto replace = [](Tolerance& own) {
    own = {tracking_tolerance * crossover(own), tracking_tolerance};
  };
  std::erase_if(options.tolerance_for, [](const ToleranceFor& demand) { return demand.derivative > 0; });
  replace(options.tolerance);
  for (ToleranceFor& demand : options.tolerance_for) replace(demand.tolerance);
  return options;
}

bool is_met_by_tracking(const Options& options) {
  const auto is_met = [](const ToleranceFor& demand) {
    return demand.derivative == 0 && demand.tolerance.relative >= tracking_tolerance;
  };
  return is_met({0, 0, options.tolerance}) &&
         std::all_of(options.tolerance_for.begin(), options.tolerance_for.end(), is_met);
}

bool may_have_kinks(const Form& form) {
  for (const Numbers* expressions : {&form.equations, &form.conditions}) {
    for (const Op op : {Op::select, Op::abs, Op::less, Op::call}) {
      for (const NodeId id : nodes_of(op, *expressions)) {
        if ((*form.graph)[id].dependence > Dependence::data) return true;
      }
    }
  }
  return false;
}

double jacobian_noise_of(const Form& form) {
  for (const Numbers* expressions : {&form.equations, &form.conditions}) {
    for (const NodeId id : nodes_of(Op::call, *expressions)) {
      const auto* const opaque =
          dynamic_cast<const Opaque*>(form.graph->call_of((*form.graph)[id]).callee.get());
      if (opaque != nullptr && opaque->derivatives() == Opaque::Derivatives::differences)
        return noise_of_differences;
    }
  }
  return 0;
}

}  // namespace

Options for_path_points(Options options) {
  options.strategies = false;  // they might find another branch
  if (options.adapt) options.intervals = 0, options.mesh.clear();
  return options;
}

size_t most_intervals_from(const Solution& guess, const Options& options) {
  return std::min(options.max_intervals,
                  std::max(always_allowed_intervals, most_mesh_growth * guess.intervals()));
}

PathSolver::PathSolver(const Restatement& restated, const Options& options)
    : restated_(restated),
      options_(for_path_points(tightened(options, solve_share))),
      tracking_(options.adapt ? for_tracking(options_) : options_),
      is_tracking_enough_(!options.adapt || is_met_by_tracking(options_)),
      has_kinks_(may_have_kinks(restated.form)),
      jacobian_noise_(jacobian_noise_of(restated.form)) {
  system.threads = options.threads;
  system.choose(chosen_solver(options_));
}

double PathSolver::small_size(size_t unknown) const {
  double size = crossover(tracking_.tolerance);
  for (const ToleranceFor& demand : tracking_.tolerance_for) {
    if (demand.unknown == unknown && demand.derivative == 0) size = crossover(demand.tolerance);
  }
  return size;
}

void PathSolver::set_small_size(size_t unknown, double size) {
  if (options_.adapt)
    tracking_.tolerance_for.push_back({unknown, 0, {tracking_tolerance * size, tracking_tolerance}});
}

Form PathSolver::form_near(const Solution& solution) const {
  Form form = restated_.form.clone();
  std::copy_n(Access::data(solution).values.tail(), form.parameters.size(), form.parameters.begin());
  return form;
}

Result PathSolver::solve(const Pin& pin, double position, const Options& options) {
  Form form = form_near(Access::solution(options.guess));
  form.conditions.push_back(pin.expression(*form.graph) - position);
  Result result =
      solver_.solve(Access::make_problem(shape(), std::make_shared<const Form>(std::move(form))), options);
  work_ += result.work;
  is_cancelled_ = is_cancelled_ || result.status == Status::cancelled;
  if (is_usable(result) && !restated_.stations().empty() && restated_.restore(result.solution).empty())
    return {Status::newton_failed,
            "Two ends or points of the problem meet there, and would change their order."};
  return result;
}

bool PathSolver::is_usable(const Result& result) {
  return result.converged() || (result.status == Status::limited_by_rounding && !result.solution.empty());
}

Result PathSolver::track(const Pin& pin, double position, const Solution& guess, double step) {
  const double wanted = std::max(std::clamp(share_of_step * step, tightest_tracking, tracking_tolerance),
                                 std::min(rounding_room * epsilon * conditioning_, loosest_tracking));
  const double factor = tracking_.tolerance.relative == tracking_tolerance ? wanted / tracking_tolerance : 1;
  Options options = tightened(tracking_, factor);
  options.guess = guess;
  const size_t most_intervals = most_intervals_from(guess, options);
  options.max_intervals = most_intervals;
  Result result = solve(pin, position, options);
  const bool is_too_tight = result.status == Status::limit_reached || result.status == Status::unsettled;
  if (result.converged()) loose_solves_ = 0;
  if (is_usable(result) && result.conditioning > 0) conditioning_ = result.conditioning;
  if (result.converged() && factor * result.estimated_error > 1) result.status = Status::limited_by_rounding;
  if (!is_too_tight || !(options_.tolerance.relative > options.tolerance.relative)) return result;
  options = options_;
  options.guess = guess;
  options.max_intervals = most_intervals;
  result = solve(pin, position, options);
  if (result.converged() && is_tracking_enough_ && ++loose_solves_ == most_loose_solves) tracking_ = options_;
  return result;
}

Result PathSolver::finish(const Pin& pin, double position, const Result& tracked) {
  if (tracked.converged() && is_tracking_enough_) return tracked;
  Options options = options_;
  options.guess = tracked.solution;
  return solve(pin, position, options);
}

Work PathSolver::work() const {
  Work total = work_;
  total.factorisations += system.factorisations;
  total.evaluations += system.sampler.evaluations;
  return total;
}

}  // namespace bvpkit::detail
