#include "bvpkit/solve.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "driver/diagnosis.hpp"
#include "driver/strategies.hpp"
#include "interface/access.hpp"
#include "mesh/features.hpp"
#include "problem/record.hpp"
#include "support/text.hpp"

namespace bvpkit {
namespace detail {
namespace {

Start start_of(const Guess& guess, const Shape& shape) {
  Start start{Access::function(guess), nullptr, shape.orders.size(), shape.parameters.size()};
  const Solution& earlier = Access::solution(guess);
  if (earlier.empty()) return start;
  if (earlier.unknowns() != start.unknowns) {
    throw InvalidInput("the guess has " + counted(earlier.unknowns(), "unknown") + " and the problem " +
                       std::to_string(start.unknowns));
  }
  start.earlier = &Access::data(earlier).values;
  return start;
}

}  // namespace
}  // namespace detail

Result solve(const Problem& problem, const Options& options) {
  using namespace detail;
  const Shape& shape = problem.shape();
  validate(options, shape);
  Form form = record(shape, Access::callables(problem));
  if (form.conditions.size() != form.total_order() + form.parameters.size()) {
    throw InvalidInput("the problem needs " +
                       counted(form.total_order() + form.parameters.size(), "condition"));
  }
  Plan plan{&options, nullptr, accuracy_of(options, shape), shape.bounds, {}, {}, options.adapt, false};
  plan.scheme = scheme_of(options, plan.accuracy, Nodes::gauss);
  if (options.adapt) {
    Features features = find_features(form);
    form.breakpoints.insert(form.breakpoints.end(), features.breakpoints.begin(), features.breakpoints.end());
    plan.spots = std::move(features.spots);
  }
  plan.fixed = fixed_points(form);
  const Model model(std::move(form));
  Engine engine;
  engine.reset(options.linear_solver);
  auto [attempt, strategy] = solve_with_strategies(engine, model, plan, start_of(options.guess, shape));
  Result result;
  result.status = attempt.status;
  result.strategy = strategy;
  result.estimated_error = attempt.estimate;
  result.conditioning = attempt.conditioning;
  result.place = attempt.place;
  result.work = engine.work();
  result.history = std::move(engine.history);
  if (!attempt.solution.empty()) {
    result.solution = Access::make_solution({std::move(attempt.solution), std::move(attempt.error),
                                             shape.orders.size(), shape.parameters.size()});
  }
  result.message = diagnose(result, shape, options);
  return result;
}

}  // namespace bvpkit
