#include "driver/strategies.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "driver/step_control.hpp"
#include "expression/rewrite.hpp"
#include "mesh/layers.hpp"
#include "piecewise/transfer.hpp"

namespace bvpkit::detail {
namespace {

struct Situation {
  Engine& engine;
  const Model& model;
  const Plan& plan;
  const Start& start;
  const Piecewise& guess;

  [[nodiscard]] Attempt finish_from(const Piecewise& x) const { return adapt(engine, model, plan, x); }
};

bool is_settled(const Attempt& attempt) { return attempt.converged() || attempt.status == Status::cancelled; }

Attempt finer_mesh(const Situation& situation) {
  if (!situation.plan.adapt) return {};
  const Piecewise& guess = situation.guess;
  const std::vector<Spot> layers =
      find_layers(situation.model, guess, {}, 4, situation.engine.newton.collocation.sampler);
  const MeshPtr mesh = refined(guess.mesh(), 0.25, layers, situation.plan);
  return mesh ? situation.finish_from(transfer(guess, mesh, guess.space())) : Attempt();
}

Attempt constant_guess(const Situation& situation) {
  Attempt attempt;
  for (const double fill : {1.0, -1.0}) {
    attempt = situation.finish_from(first_iterate(situation.model, situation.plan, situation.start, fill));
    if (is_settled(attempt)) break;
  }
  return attempt;
}

/// The form with the highest derivative of each differential unknown multiplied by `factor`.
Form with_diffusion(Form form, double factor) {
  form.equations = rewrite(form.equations, [&](const Node& leaf) -> std::optional<Number> {
    const bool is_highest = leaf.op == Op::unknown && leaf.c == static_cast<NodeId>(Scope::outer) &&
                            leaf.b > 0 && leaf.b == form.orders[leaf.a];
    return is_highest ? std::optional(factor * form.graph->unknown(leaf.a, leaf.b)) : std::nullopt;
  });
  return form;
}

/// Widens every layer until Newton's method converges, and narrows them again step by step.
Attempt added_diffusion(const Situation& situation) {
  const Plan plan = situation.plan.as_stepping_stone();
  const auto solve = [&](double exponent, const Piecewise& x) {
    return adapt(situation.engine, Model(with_diffusion(situation.model.form, std::exp(exponent))), plan, x);
  };
  Attempt last;
  double widest = 0;
  for (const double factor : {1e1, 1e2, 1e3, 1e5, 1e8, 1e12}) {
    if (!is_settled(last)) last = solve(widest = std::log(factor), situation.guess);
  }
  StepControl steps(1 / widest);
  while (last.converged() && !steps.arrived() && !steps.stuck()) {
    Attempt next = solve(widest * (1 - steps.next()), last.solution);
    steps.record(next.converged());
    if (is_settled(next)) last = std::move(next);
  }
  if (last.status == Status::cancelled) return last;
  return steps.arrived() ? situation.finish_from(last.solution) : Attempt();
}

struct Strategy {
  std::string_view name;
  Attempt (*attempt)(const Situation&);
};

constexpr std::array strategies{
    Strategy{"a finer mesh", finer_mesh},
    Strategy{"added diffusion", added_diffusion},
    Strategy{"another constant guess", constant_guess},
};

/// Whether another start could change the outcome.
bool is_worth_another_start(const Attempt& attempt) {
  return attempt.status == Status::newton_failed || attempt.status == Status::not_finite ||
         attempt.status == Status::singular || attempt.status == Status::blow_up;
}

}  // namespace

Outcome solve_with_strategies(Engine& engine, const Model& model, const Plan& plan, const Start& start) {
  const Piecewise guess = first_iterate(model, plan, start);
  Outcome outcome{adapt(engine, model, plan, guess), {}};
  if (model.linear || !is_worth_another_start(outcome.attempt)) return outcome;
  for (const Strategy& strategy : strategies) {
    Attempt attempt = strategy.attempt({engine, model, plan, start, guess});
    if (!is_worth_another_start(attempt)) return {std::move(attempt), strategy.name};
    // A failure after a solution was found says more than one before.
    if (attempt.estimate < outcome.attempt.estimate) outcome.attempt = std::move(attempt);
  }
  return outcome;
}

}  // namespace bvpkit::detail
