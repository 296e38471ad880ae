#include "adapt/adaptation.hpp"

#include <utility>

#include "adapt/assessor.hpp"
#include "base/deadline.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

using Action = Decision::Action;

/// The reference is the better start for the next mesh if the solution's relative error is below this.
/// Empirical.
constexpr double trusted_reference = 0.05;

Rules rules_of(const Model& model, const Plan& plan) {
  return {model.linear,
          !model.kernels.empty(),
          plan.adapt,
          plan.is_intermediate,
          plan.abandons_spurious,
          plan.max_meshes,
          plan.accuracy.tightest(),
          plan.abandons_crude,
          plan.is_provisional};
}

/// The first iterate on the next mesh. A single linear unknown needs none, not even for its scale.
Piecewise carried_to(const MeshPtr& mesh, const Piecewise& source, const Space& space, const Model& model) {
  const bool needs_values = !model.linear || model.layout->unknowns() > 1;
  return needs_values ? transfer(source, mesh, space) : Piecewise(mesh, space);
}

/// `x` is the first iterate, and `start` the same for a retry. `best` is kept up to date, since the time
/// limit may strike anywhere.
void run_loop(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start, Piecewise x,
              Attempt& best) {
  const Rules rules = rules_of(model, plan);
  Remesher remesher(model, plan, engine.system.sampler);
  Assessor assessor(engine.newton, engine.estimator, engine.system, remesher, model, plan, rules);
  History history;
  for (;;) {
    const size_t iterations = engine.newton.iterations;
    const MeshAssessment assessment = assessor.solve_and_assess(x, history);
    history.record(assessment);

    Decision decision = decide(assessment, history, rules);
    MeshPtr mesh;
    if (decision.action != Action::accept && decision.action != Action::fail) {
      mesh = remesher.next(decision, assessment, x.shared_mesh(), engine.estimator, history.stalls);
      if (!mesh) decision = beyond_limit(decision, assessment, remesher.interval_limit());
    }
    if (!engine.report({x.mesh().points(), engine.newton.iterations - iterations,
                        assessment.has_objection() ? unbounded : assessment.error, describe(decision)}))
      decision = Decision::fail(Cause::cancelled);
    history.record(decision);

    Piecewise next;
    if (decision.action == Action::refine) {
      const bool is_close = assessment.error * rules.tolerance < trusted_reference;
      next = carried_to(mesh, is_close ? engine.estimator.reference() : x, x.space(), model);
    } else if (decision.action == Action::retry_from_guess ||
               decision.action == Action::retry_on_finer_mesh) {
      const bool from_guess = decision.action == Action::retry_from_guess || !history.has_solution;
      next = transfer(from_guess ? start : best.solution, mesh, x.space());
    }
    if (history.is_best_last) {
      std::swap(best.solution, x);
      std::swap(best.error, engine.estimator.error());
    }
    best.estimate = history.best_error;
    if (next.empty()) {
      if (best.solution.empty() && (!model.linear || !plan.adapt)) best.solution = std::move(x);
      best.failure = decision.action == Action::fail ? std::optional(decision.failure) : std::nullopt;
      best.conditioning = history.conditioning;
      return;
    }
    x = std::move(next);
  }
}

Attempt attempt_from(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start,
                     Piecewise x) {
  Attempt best;
  try {
    run_loop(engine, model, plan, start, std::move(x), best);
  } catch (const TimeIsUp&) {
    best.failure = {Cause::cancelled};
  }
  return best;
}

}  // namespace

Attempt adapt(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start) {
  return attempt_from(engine, model, plan, start, start);
}

Attempt adapt(Engine& engine, const Model& model, const Plan& plan, Piecewise&& start) {
  return plan.adapt ? attempt_from(engine, model, plan, start, start)
                    : attempt_from(engine, model, plan, {}, std::move(start));
}

}  // namespace bvpkit::detail
