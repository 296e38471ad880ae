#include "solve/driver.hpp"

#include <utility>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "solve/diagnosis.hpp"
#include "solve/first_kind.hpp"
#include "solve/impulses.hpp"
#include "solve/poles.hpp"
#include "solve/preparation.hpp"
#include "start/coarse_tables.hpp"
#include "start/strategies.hpp"

namespace bvpkit::detail {
namespace {

/// A failure that is certain before any solve.
bool refuse(const Preparation& preparation, const Shape& shape, Result& result) {
  if (preparation.rank_change) {
    result.status = Status::singular;
    result.place = preparation.rank_change;
    result.message = "The DAE is singular at " + shape.variable + " = " + text(*result.place) +
                     ": a rank changes there, and with it the index or the degrees of freedom. Solve on each "
                     "side of that point.";
  } else if (auto objection = preparation.objection_to_nodes()) {
    result.status = Status::unsuitable_scheme;
    result.message = std::move(*objection);
  }
  return !result.message.empty();
}

/// Whether a failure is the fault of nodes at the ends of intervals, since Gauss nodes succeed.
bool is_fault_of_nodes(Engine& engine, const Preparation& preparation, const Attempt& attempt) {
  const Scheme& scheme = *preparation.plan.scheme;
  if (preparation.is_reduced || !(scheme.has_node(0) || scheme.has_node(1))) return false;
  if (attempt.status() != Status::not_finite && attempt.status() != Status::singular &&
      attempt.status() != Status::newton_failed)
    return false;
  if (!scheme.has_node(0) && is_abel_equation(preparation.model->form)) return false;
  Plan plan = preparation.plan;
  plan.scheme = Scheme::of(Nodes::gauss, scheme.stages());
  return adapt(engine, *preparation.model, plan, first_iterate(*preparation.model, plan, preparation.start))
      .converged();
}

std::optional<size_t> missed_surplus(const Preparation& preparation, const Attempt& attempt) {
  if (!preparation.surplus || !attempt.converged()) return std::nullopt;
  return find_contradiction(*preparation.surplus, attempt.solution, attempt.error,
                            preparation.plan.accuracy.tolerance);
}

/// Gauss nodes never damp an error in a fast mode, and over many decades of time it swamps the slow ones.
/// Radau nodes do, but they take the equations at the right end of an interval, where those must not be
/// singular or switch.
Stepping stepping_of(const Preparation& preparation, const Options& options) {
  const Form& form = preparation.model->form;
  const bool may_damp = options.adapt && options.algebraic != Algebraic::continuous &&
                        !switches_by_state(*preparation.model) &&
                        (form.singularities.empty() || form.singularities.back() == form.interval.left);
  return {may_damp ? scheme_of(options, preparation.plan.accuracy, Nodes::radau) : preparation.plan.scheme,
          [&](const Attempt& attempt) { return !missed_surplus(preparation, attempt); }};
}

Outcome find_solution(Engine& engine, const Preparation& preparation, const Stepping& stepping,
                      bool with_strategies) {
  const Model& model = *preparation.model;
  const Plan& plan = preparation.plan;
  if (!with_strategies) return solve_from_guess(engine, model, plan, preparation.start);
  Outcome outcome = solve_with_strategies(engine, model, plan, preparation.start, stepping);
  const Status status = outcome.attempt.status();
  if (status != Status::newton_failed && status != Status::singular) return outcome;
  return solve_by_coarse_tables(engine, model, plan, preparation.start, stepping)
      .value_or(std::move(outcome));
}

void check_surplus(const Preparation& preparation, const Attempt& attempt, Result& result) {
  const auto missed = missed_surplus(preparation, attempt);
  if (!missed) return;
  result.status = Status::inconsistent_conditions;
  result.message = "The conditions are inconsistent: condition " +
                   std::to_string(preparation.surplus_numbers[*missed] + 1) +
                   " contradicts the equations and the other conditions. The problem needs only " +
                   counted(preparation.needed(), "condition") + ".";
}

}  // namespace

Result solve_form(Engine& engine, Form form, const Shape& shape, const Options& options, Start start) {
  if (options.adapt && has_too_many_knots(form)) {
    return {Status::limit_reached,
            "A table or a function such as floor or mod passes more than " + std::to_string(most_knots) +
                " rows or steps, and each needs a mesh point. Average over them, or shorten the interval."};
  }
  Preparation preparation(std::move(form), shape, options, std::move(start));
  Result result;
  result.index = preparation.index;
  result.degrees_of_freedom = preparation.degrees_of_freedom;
  if (!preparation.rank_change) preparation.settle_conditions();
  if (refuse(preparation, shape, result)) return result;

  engine.reset(options);
  const Model& model = *preparation.model;
  const Plan& plan = preparation.plan;
  const Stepping stepping = stepping_of(preparation, options);
  auto [attempt, strategy, is_marched] = find_solution(engine, preparation, stepping, options.strategies);
  if (is_fault_of_nodes(engine, preparation, attempt)) attempt.failure->cause = Cause::nodes_at_ends;
  if (const auto place = attempt.solution.empty() ? std::nullopt : find_impulse(model, attempt.solution);
      place && !attempt.failed_by(Cause::cancelled)) {
    attempt.failure = {Cause::impulse, place};
    attempt.estimate = unbounded;
  }
  result.status = attempt.status();
  check_surplus(preparation, attempt, result);
  result.nodes = (is_marched ? stepping.scheme : plan.scheme)->nodes();
  result.strategy = strategy;
  result.estimated_error = attempt.estimate;
  result.conditioning = attempt.conditioning;
  if (attempt.failure) result.place = attempt.failure->place;
  result.work = engine.work();
  result.history = std::move(engine.history);
  if (result.message.empty()) result.message = diagnose(result, attempt.failure, shape, options);
  if (attempt.failure && !attempt.failed_by(Cause::cancelled)) result.message += note_on_poles(model);
  if (!attempt.solution.empty()) {
    result.solution = make_solution({std::move(attempt.solution),
                                     std::move(attempt.error),
                                     shape.orders.size(),
                                     shape.parameters.size(),
                                     {}});
  }
  return result;
}

Start start_of(const Options& options, const Shape& shape) {
  Start start;
  start.function = Access::function(options.guess);
  start.unknowns = shape.orders.size();
  start.parameters = shape.parameters.size();
  start.mesh = options.mesh;
  start.intervals = options.intervals;
  start.table = Access::points(options.guess);
  const Solution& earlier = Access::solution(options.guess);
  if (earlier.empty()) return start;
  if (earlier.unknowns() != start.unknowns) {
    throw InvalidInput("the guess has " + counted(earlier.unknowns(), "unknown") + " and the problem " +
                       std::to_string(start.unknowns));
  }
  start.earlier = &Access::data(earlier).values;
  return start;
}

void add_work(const Result& earlier, Result& result) {
  result.work += earlier.work;
  result.history.insert(result.history.begin(), earlier.history.begin(), earlier.history.end());
  if (result.strategy.empty()) result.strategy = earlier.strategy;
}

}  // namespace bvpkit::detail
