#include "adapt/assessor.hpp"

#include <algorithm>

#include "adapt/branches.hpp"
#include "adapt/modes.hpp"
#include "model/degree.hpp"

namespace bvpkit::detail {
namespace {

/// With equations that are polynomials up to this degree, the defect can hide nothing between the probes.
constexpr double tame_degree = 3;
/// An interval is a source of the error if it makes this share of the strongest source's, and of the
/// tolerance. Empirical.
constexpr double share_of_strongest = 0.3, share_of_tolerance = 0.1;

}  // namespace

MeshAssessment Assessor::solve_and_assess(Piecewise& x, const History& history) {
  MeshAssessment facts{.intervals = x.mesh().intervals()};
  if (!solve(x, !plan_.adapt || history.stalls > 0, facts)) return facts;
  // A first solution that plainly misses a layer is not worth an estimate.
  if (history.meshes == 0 && plan_.adapt && (plan_.max_meshes > 1 || plan_.is_intermediate))
    facts.graded = remesher_.for_plain_layers(x);
  if (facts.graded || !estimate(x, facts)) return facts;
  if (needs_verification(facts.difference, history, rules_)) verify(x, facts);

  facts.changes_branch = facts.error <= 1 && changes_branch(model_, x, plan_.accuracy, system_.sampler);
  if (facts.error > (plan_.is_intermediate ? 1 : acceptable_error)) {
    if (facts.is_verified) facts.place = unrefinable_source(x.mesh());
    if (plan_.adapt) facts.graded = remesher_.for_layers(x, estimator_.result().difference.whole);
  } else if (facts.is_verified) {
    facts.hides_oscillation = plan_.adapt && hides_oscillation(x, facts.difference);
    if (plan_.adapt) facts.missed_features = remesher_.missed_features(x, plan_.resolution);
    facts.schemes_differ_in_sensitivity = !estimator_.agrees_on_sensitivity(*plan_.scheme, plan_.accuracy, x);
  }
  return facts;
}

bool Assessor::solve(Piecewise& x, bool polish, MeshAssessment& facts) {
  system_.select(model_, *plan_.scheme);
  switch (newton_.solve(x, {plan_.accuracy, plan_.bounds, plan_.max_iterations, polish})) {
    case Newton::Outcome::converged: newton_.release(); return true;
    case Newton::Outcome::not_finite:
      facts.breakdown = Breakdown::not_finite;
      facts.place = newton_.fault();
      break;
    case Newton::Outcome::singular: facts.breakdown = Breakdown::singular_matrix; break;
    case Newton::Outcome::diverged: facts.breakdown = Breakdown::diverged; break;
  }
  return false;
}

bool Assessor::estimate(const Piecewise& x, MeshAssessment& facts) {
  switch (estimator_.estimate(model_, *plan_.scheme, plan_.estimator, plan_.accuracy, x)) {
    case DiscreteSystem::Outcome::ready:
      facts.difference = facts.error = estimator_.result().total();
      return facts.is_estimated = true;
    case DiscreteSystem::Outcome::not_finite:
      facts.breakdown = Breakdown::not_finite;
      facts.place = estimator_.fault();
      break;
    case DiscreteSystem::Outcome::singular: facts.breakdown = Breakdown::singular_matrix; break;
  }
  return false;
}

void Assessor::verify(const Piecewise& x, MeshAssessment& facts) {
  const bool is_tame = polynomial_degree(model_.form.equations) <= tame_degree;
  estimator_.verify(plan_.accuracy,
                    is_tame ? unbounded : model_.form.length() / static_cast<double>(plan_.resolution));
  const Estimate& estimate = estimator_.result();
  facts.is_verified = true;
  facts.difference = estimate.difference.worst;
  facts.error =
      estimate.total() + remesher_.monitor().singular_margin(x.mesh(), estimate, plan_.scheme->stages());
  facts.rounding = estimate.verified->rounding;
  facts.conditioning = estimate.verified->conditioning;
}

/// A solution that is exact on any mesh, such as zero, does not show whether a mode that the mesh is too
/// coarse for could be added to it.
bool Assessor::hides_oscillation(const Piecewise& x, double difference) {
  constexpr size_t most_intervals = 2000;
  constexpr double exact = 1e-13;  // a relative error that rounding explains
  if (difference * rules_.tolerance > exact || x.mesh().intervals() > most_intervals) return false;
  const size_t middle = x.mesh().intervals() / 2;
  const double rate = modes_along(model_, x, middle, 0.5, system_.sampler).oscillating;
  const bool is_affordable =
      rate * model_.form.length() < most_intervals && 8 * x.mesh().intervals() < remesher_.interval_limit();
  return is_affordable && rate * x.mesh().width(middle) > 0.5 * static_cast<double>(plan_.scheme->stages());
}

/// Where error is made in an interval that double precision cannot shorten any more.
std::optional<double> Assessor::unrefinable_source(const Mesh& mesh) const {
  const std::vector<double>& local = estimator_.result().difference.local;
  const std::vector<double>& unexplained = estimator_.result().verified->contributions;
  double strongest = 0;
  for (size_t i = 0; i < local.size(); ++i) strongest = std::max(strongest, local[i] + unexplained[i]);
  for (size_t i = 0; i < local.size(); ++i) {
    if (local[i] + unexplained[i] < std::max(share_of_strongest * strongest, share_of_tolerance)) continue;
    if (is_shortest(mesh.width(i), mesh[i], model_.form.length()))
      return model_.is_edge(mesh[i + 1]) ? mesh[i + 1] : mesh[i];
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
