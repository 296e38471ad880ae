#include "start/search.hpp"

#include <algorithm>
#include <utility>

#include "collocation/transfer.hpp"
#include "start/marching.hpp"

namespace bvpkit::detail {
namespace {

/// Tight enough to tell a solution from one of the discrete equations alone. Empirical.
constexpr double search_tolerance = 1e-4;
/// That of an easier problem on the way starts at the first figure, and tightens by the second down to the
/// third. Empirical.
constexpr double loosest_easier = 1e-3, tightening = 0.03, tightest_easier = 1e-7;
/// Work is in units of one coefficient of a small system in one Newton step. The usual budget is set so that
/// all strategies together give up on a scalar problem within half a second. A larger system gets a share for
/// each coefficient of an interval, up to a limit, and any system gets a few steps on its first mesh.
constexpr double budget_per_row = 5e4, largest_budget = 8e5, least_steps = 10;
/// A solve that starts at all may take so many steps on a mesh.
constexpr double least_iterations = 15;
/// Work that led somewhere counts with this share, so that a long continuation can go on.
constexpr double share_of_progress = 0.25;
/// With so many coefficients in an interval, their elimination costs as much as all else. Measured.
constexpr double doubling_rows = 80;
/// The estimate and the next mesh cost about as much as so many Newton steps.
constexpr double steps_per_estimate = 4;

}  // namespace

Accuracy accuracy_of_search(const Accuracy& asked) {
  return asked.clamped(search_tolerance, search_tolerance);
}

Search::Search(Engine& engine, const Model& model, const Plan& asked, std::shared_ptr<const Scheme> scheme)
    : engine_(engine), model_(model), asked_(asked), plan_(asked) {
  if (asked.adapt) plan_.accuracy = accuracy_of_search(asked.accuracy);
  if (asked.adapt && scheme) plan_.scheme = std::move(scheme);
  rows_ = static_cast<double>(Space{model.layout, plan_.scheme->stages()}.rows());
  usual_budget_ = std::min(budget_per_row * rows_, largest_budget);
  if (!engine.history.empty())
    usual_budget_ =
        std::max(usual_budget_, least_steps * work_of_step(engine.history.front().mesh.size() - 1));
  allot(1);
}

void Search::allot(double weight) {
  left_ = weight * usual_budget_;
  easier_tolerance_ = loosest_easier;
}

Plan Search::easier_plan() const {
  Plan plan = plan_.as_intermediate();
  plan.accuracy = plan.accuracy.clamped(0, easier_tolerance_);
  return plan;
}

bool Search::tighten() {
  if (easier_tolerance_ < tightest_easier) return false;
  easier_tolerance_ *= tightening;
  return true;
}

Attempt Search::solve_from(const Piecewise& x, Damping damping) {
  if (is_spent()) return {};
  const size_t first_mesh = engine_.history.size();
  Plan plan = plan_;
  plan.damping = damping;
  plan.is_provisional = asked_.adapt;
  const double affordable = std::max(least_iterations, left_ / work_of_step(x.mesh().intervals()));
  if (affordable < static_cast<double>(plan.max_iterations))
    plan.max_iterations = static_cast<size_t>(affordable);
  Attempt attempt = adapt(engine_, model_, plan, x);
  left_ -= work_since(first_mesh);
  if (!asked_.adapt || attempt.failed_by(Cause::cancelled)) return attempt;
  if (attempt.status() == Status::newton_failed || attempt.status() == Status::not_finite) {
    attempt.estimate = unbounded;  // it is in units of another tolerance
    return attempt;
  }
  // Any other verdict is about a solution, and only the tolerance that was asked for can give it.
  if (!attempt.converged()) return refine(x, damping);
  // The mesh was made to find the solution, and a looser tolerance may need far less of it.
  if (const Piecewise thin =
          asked_.accuracy.tightest() > search_tolerance ? thinned(attempt, asked_) : Piecewise();
      !thin.empty()) {
    if (Attempt thinner = refine(thin, damping, most_thin_meshes);
        thinner.converged() || thinner.failed_by(Cause::cancelled))
      return thinner;
  }
  Attempt refined = refine(attempt.solution, damping);
  if (refined.status() != Status::singular && refined.status() != Status::newton_failed) return refined;
  // Every start that leads to this solution would be refined on the same meshes, which may be unlucky.
  Attempt direct = refine(x, damping);
  return direct.converged() || direct.failed_by(Cause::cancelled) ? direct : refined;
}

Attempt Search::solve_easier(const Model& easier, const Plan& plan, const Piecewise& x) {
  if (is_spent()) return {};
  const size_t first_mesh = engine_.history.size();
  Attempt attempt = adapt(engine_, easier, plan, x);
  left_ -= (attempt.converged() ? share_of_progress : 1) * work_since(first_mesh);
  return attempt;
}

Attempt Search::refine(const Piecewise& x, Damping damping, size_t most_meshes) {
  const size_t stages = asked_.scheme->stages();
  if (x.mesh().intervals() > model_.most_intervals(stages, asked_.estimator)) return {};
  const size_t first_mesh = engine_.history.size();
  Plan plan = asked_;
  plan.max_meshes = std::min(plan.max_meshes, most_meshes);
  plan.damping = damping;
  Attempt attempt =
      adapt(engine_, model_, plan,
            stages == x.space().stages ? x : transfer(x, x.shared_mesh(), {model_.layout, stages}));
  left_ -= work_since(first_mesh);
  return attempt;
}

double Search::work_of_step(size_t mesh_intervals) const {
  const auto intervals = static_cast<double>(mesh_intervals);
  // Integrals couple every interval with every other, in a matrix that is eliminated far more efficiently.
  const double coupling = model_.kernels.empty() ? 0 : rows_ * intervals / doubling_rows;
  return intervals * rows_ * (1 + coupling + whole_power(rows_ / doubling_rows, 2));
}

double Search::work_since(size_t first_mesh) const {
  double work = 0;
  for (const MeshStep& mesh : std::span(engine_.history).subspan(first_mesh))
    work += (static_cast<double>(mesh.newton_iterations) + steps_per_estimate) *
            work_of_step(mesh.mesh.size() - 1);
  return work;
}

}  // namespace bvpkit::detail
