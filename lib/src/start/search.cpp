#include "start/search.hpp"

#include <utility>

#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// Tight enough to tell a solution from one of the discrete equations alone. Empirical.
constexpr double search_tolerance = 1e-4;
/// That of an easier problem on the way starts at the first figure, and tightens by the second down to the
/// third. Empirical.
constexpr double loosest_easier = 1e-3, tightening = 0.03, tightest_easier = 1e-7;
/// In units of one coefficient of a small system in one Newton step. Set so that all strategies together give
/// up on a scalar problem within half a second.
constexpr double usual_budget = 1.5e6;
/// Work that led somewhere counts with this share, so that a long continuation can go on.
constexpr double share_of_progress = 0.2;
/// A coefficient costs twice as much in a system with so many of them in an interval. Measured.
constexpr double doubling_rows = 60;
/// The estimate and the next mesh cost about as much as so many Newton steps.
constexpr double steps_per_estimate = 4;

}  // namespace

Accuracy accuracy_of_search(const Accuracy& asked) {
  return asked.clamped(search_tolerance, search_tolerance);
}

Search::Search(Engine& engine, const Model& model, const Plan& asked, std::shared_ptr<const Scheme> scheme)
    : engine_(engine), model_(model), asked_(asked), plan_(asked) {
  allot(1);
  if (!asked.adapt) return;
  plan_.accuracy = accuracy_of_search(asked.accuracy);
  if (scheme) plan_.scheme = std::move(scheme);
}

void Search::allot(double weight) {
  left_ = weight * usual_budget;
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
  Attempt attempt = adapt(engine_, model_, plan, x);
  left_ -= work_since(first_mesh);
  if (!asked_.adapt || attempt.failed_by(Cause::cancelled)) return attempt;
  if (attempt.status() == Status::newton_failed || attempt.status() == Status::not_finite) {
    attempt.estimate = unbounded;  // it is in units of another tolerance
    return attempt;
  }
  // Any other verdict is about a solution, and only the tolerance that was asked for can give it.
  return refine(attempt.converged() ? attempt.solution : x, damping);
}

Attempt Search::solve_easier(const Model& easier, const Plan& plan, const Piecewise& x) {
  if (is_spent()) return {};
  const size_t first_mesh = engine_.history.size();
  Attempt attempt = adapt(engine_, easier, plan, x);
  left_ -= (attempt.converged() ? share_of_progress : 1) * work_since(first_mesh);
  return attempt;
}

Attempt Search::refine(const Piecewise& x, Damping damping) {
  const size_t stages = asked_.scheme->stages();
  if (x.mesh().intervals() > model_.most_intervals(stages, asked_.estimator)) return {};
  const size_t first_mesh = engine_.history.size();
  Plan plan = asked_;
  plan.damping = damping;
  Attempt attempt =
      adapt(engine_, model_, plan,
            stages == x.space().stages ? x : transfer(x, x.shared_mesh(), {model_.layout, stages}));
  left_ -= work_since(first_mesh);
  return attempt;
}

double Search::work_since(size_t first_mesh) const {
  const auto rows = static_cast<double>(Space{model_.layout, plan_.scheme->stages()}.rows());
  double work = 0;
  for (size_t m = first_mesh; m < engine_.history.size(); ++m) {
    const MeshStep& step = engine_.history[m];
    const auto intervals = static_cast<double>(step.mesh.size() - 1);
    // Integrals couple every interval with every other.
    const double coupled = model_.kernels.empty() ? rows : rows * intervals;
    work += (static_cast<double>(step.newton_iterations) + steps_per_estimate) * intervals * rows *
            (1 + coupled / doubling_rows);
  }
  return work;
}

}  // namespace bvpkit::detail
