#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/solve.hpp"
#include "collocation/solution_data.hpp"
#include "solve/driver.hpp"
#include "solve/time_limit.hpp"
#include "start/drift.hpp"
#include "start/step_control.hpp"

namespace bvpkit {
namespace {

Result solve_in_steps(const std::function<Problem(double)>& family, double from, double to,
                      const Options& options) {
  using namespace detail;
  if (!std::isfinite(from) || !std::isfinite(to))
    throw InvalidInput("a continuation needs finite values to go from and to");
  const bool is_geometric = from * to > 0;
  const auto value_at = [&](double share) {
    return share == 1 ? to : is_geometric ? from * std::pow(to / from, share) : from + share * (to - from);
  };
  Solver solver;
  Options rough = options;
  if (options.tolerance.relative > 0)
    rough = tightened(options, std::max(1.0, 1e-4 / options.tolerance.relative));
  Result last = solver.solve(family(from), rough);
  StepControl steps(is_geometric ? std::min(0.25, 1 / std::abs(std::log(to / from))) : 0.1);
  Drift drift;
  bool has_failed = false;
  while (last.converged() && !steps.arrived()) {
    Options step = steps.next() == 1 ? options : rough;
    SolutionData guess = Access::data(last.solution);
    guess.values = drift.predict(guess.values, value_at(steps.reached()), value_at(steps.next()));
    step.guess = make_solution(std::move(guess));
    step.strategies = false;  // they might find another branch
    if (step.adapt) step.intervals = 0, step.mesh.clear();
    Result next = solver.solve(family(value_at(steps.next())), step);
    add_work(last, next);
    const bool is_final = steps.next() == 1 && (next.status == Status::limited_by_rounding ||
                                                next.status == Status::tolerance_not_met);
    if (is_final || (next.status == Status::cancelled && !is_out_of_time())) return next;
    // As long as every step succeeds, the last solution is the safest guess.
    has_failed = has_failed || !next.converged();
    if (next.converged() && has_failed && options.adapt)
      drift.remember(Access::data(last.solution).values, value_at(steps.reached()));
    steps.record(next.converged());
    if (!next.converged()) {
      next.solution = last.solution;
      next.estimated_error = unbounded;
      if (is_out_of_time())
        next.message = "The time limit was reached; the solution is the one at that value.";
      if (!steps.stuck() && !is_out_of_time()) next.status = Status::converged;
    }
    last = std::move(next);
  }
  if (!last.converged())
    last.message = "The continuation stopped at " + text(value_at(steps.reached()), 8) + ". " + last.message;
  return last;
}

}  // namespace

Result solve_by_continuation(const std::function<Problem(double)>& family, double from, double to,
                             const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  return detail::within_time_limit(options.time_limit,
                                   [&] { return solve_in_steps(family, from, to, options); });
}

}  // namespace bvpkit
