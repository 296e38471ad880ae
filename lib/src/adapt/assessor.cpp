#include "adapt/assessor.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/branches.hpp"
#include "adapt/breaks.hpp"
#include "adapt/contraction.hpp"
#include "adapt/crossed_poles.hpp"
#include "adapt/hidden_layers.hpp"
#include "adapt/singular_points.hpp"
#include "model/degree.hpp"
#include "model/known_function.hpp"

namespace bvpkit::detail {
namespace {

/// With equations that are polynomials up to this degree, the defect can hide nothing between the probes.
constexpr double tame_degree = 3;
/// An interval is a source of the error if it makes this share of the strongest source's, and of the
/// tolerance. Empirical.
constexpr double share_of_strongest = 0.3, share_of_tolerance = 0.1;
/// The e-folds of a wrongly pinned mode that the first such mesh resolves: more than the digits of a double.
/// Each later one resolves as many again as there are.
constexpr double first_e_folds = 40;
/// Beyond this relative error the mesh may have missed a wave altogether, which equidistribution cannot find.
constexpr double lost_error = 0.05;
/// A verdict on an edge rests on one Newton step, so a nonlinear solution must be this close.
constexpr double linearised_error = 0.01;
/// A solution with an error below this share of its size has half the digits of a double.
constexpr double digits_left = 1e-8;
/// So many meshes shorten an interval 65,000 times. If the error is still too large, a pole may be the cause.
constexpr size_t meshes_before_poles = 8;
/// Intervals so many times shorter leave a third of the gap in a cube root.
constexpr double gap_zoom = 27;
/// At a fold the solution is a root of the defect, and a linearisation shows half of its error.
constexpr double fold_safety = 2;

double e_folds_after(const History& history) {
  return std::ldexp(first_e_folds, std::max(0, static_cast<int>(history.refusals(Need::growth)) - 1));
}

std::vector<size_t> intervals_of(std::span<const SingularEdge> edges) {
  std::vector<size_t> intervals;
  for (const SingularEdge& edge : edges) {
    if (!edge.is_probed) intervals.push_back(edge.interval);
  }
  return intervals;
}

}  // namespace

Assessor::Assessor(Newton& newton, ErrorEstimator& estimator, DiscreteSystem& system, Remesher& remesher,
                   const Model& model, const Plan& plan, const Rules& rules)
    : newton_(newton),
      estimator_(estimator),
      system_(system),
      remesher_(remesher),
      model_(model),
      plan_(plan),
      rules_(rules),
      stability_(system, model, *plan.scheme, plan.accuracy, plan.mesh.fixed, spacing()),
      sharp_(sharp_arguments(model.form.equations)) {}

MeshAssessment Assessor::solve_and_assess(Piecewise& x, const History& history) {
  MeshAssessment facts{.intervals = x.mesh().intervals()};
  if (!solve(x, !plan_.adapt || history.stalls > 0, facts)) return facts;
  // A first solution that plainly misses a layer is not worth an estimate.
  if (history.meshes == 0 && plan_.adapt && (plan_.max_meshes > 1 || plan_.is_intermediate))
    facts.graded = remesher_.for_plain_layers(x);
  if (facts.graded || !estimate(x, facts)) return facts;
  if (needs_verification(facts.difference, history, rules_) || is_closing_in_on_edge(x, history))
    verify(facts);

  const double target = plan_.is_intermediate ? 1 : acceptable_error;
  if (facts.error > target && plan_.adapt) {
    facts.graded = remesher_.for_layers(x, estimator_.result().difference.whole);
    if (!facts.graded && !plan_.is_intermediate) question_large_error(x, history, facts);
  }
  if (plan_.is_intermediate && facts.error <= target) question_intermediate(x, history, facts);
  if (facts.is_verified && !facts.graded && !facts.has_objection()) question(x, history, facts);
  if (facts.is_verified && facts.error > target) facts.place = unrefinable_source(x.mesh());
  return facts;
}

/// A cause that equidistribution cannot find may keep the error large.
void Assessor::question_large_error(const Piecewise& x, const History& history, MeshAssessment& facts) {
  const auto examine = [&](StabilityCheck::Extent extent) {
    facts.stability =
        stability_.examine(x, estimator_, intervals_of(singular_edges(x)), extent, e_folds_after(history));
  };
  // The modes along a nonlinear solution that is far off mean little, unless nothing else helps.
  if ((model_.linear || history.stalls > 0) && is_lost(facts)) {
    examine(StabilityCheck::Extent::waves);
    if (!facts.has_objection() && model_.linear &&
        (history.stalls >= 2 || history.refusals(Need::growth) > 0))
      examine(StabilityCheck::Extent::growth);
  } else if (history.stalls > 0 && facts.is_verified) {
    examine(StabilityCheck::Extent::waves);  // a faint wave that is not resolved would pass for rounding
  }
  if (history.refusals(Need::singular_point) > 0) {
    facts.singular_point = singular_point();
  } else if (history.stalls >= 2 || history.refusals(Need::smaller_error) >= meshes_before_poles) {
    facts.singular_point = crossed_pole();
  }
}

/// Whether the difference is a large share of an unknown, however small that is.
bool Assessor::is_lost(const MeshAssessment& facts) const {
  if (facts.difference * rules_.tolerance > lost_error) return true;
  return facts.difference > 1 && has_error_beyond(lost_error);
}

/// Whether the error of some unknown exceeds this share of its size, and its absolute tolerance.
bool Assessor::has_error_beyond(double share) const {
  std::vector<double> errors;
  std::vector<double> sizes;
  measure_sizes(estimator_.error(), errors);
  measure_sizes(estimator_.reference(), sizes);
  return std::ranges::any_of(plan_.accuracy.demands, [&](const ToleranceFor& demand) {
    return errors[demand.unknown] > std::max(share * sizes[demand.unknown], demand.tolerance.absolute);
  });
}

std::optional<double> Assessor::singular_point(const Features& dips) {
  const auto place = find_singular_point(model_, estimator_.reference(), plan_.mesh.fixed, dips.breakpoints,
                                         system_.sampler);
  return place ? place : crossed_pole();
}

/// In a formula that cannot be read, a pole shows only as a rough defect.
std::optional<double> Assessor::crossed_pole() {
  const Piecewise& reference = estimator_.reference();
  if (const auto place =
          find_crossed_pole(model_.form.equations, sharp_, reference, estimator_.error(), plan_.mesh.fixed))
    return place;
  const std::optional<Verification>& verified = estimator_.result().verified;
  if (!verified || model_.linear || !has_unread_formulas()) return std::nullopt;
  const size_t parts = reference.mesh().intervals() / verified->smoothness.size();
  for (size_t i = 0; i < reference.mesh().intervals(); ++i) {
    if (verified->smoothness[i / parts] == Smoothness::smooth) continue;
    const auto place = locate_pole(model_, reference, i, verified->worst_equations[i], system_.sampler);
    if (place && !is_at_fixed_point(*place, reference.mesh(), plan_.mesh.fixed)) return place;
  }
  return std::nullopt;
}

bool Assessor::has_unread_formulas() const {
  return model_.equations.has_calls() && has_unread_calls(model_.form.equations);
}

/// The questions beyond the estimate. Only the edges can add to a large error what the loop needs to know.
void Assessor::question(const Piecewise& x, const History& history, MeshAssessment& facts) {
  const std::vector<SingularEdge> edges = singular_edges(x);
  if (facts.error <= acceptable_error) {
    facts.changes_branch = changes_branch(model_, x, plan_.accuracy, system_.sampler);
    look_between_samples(x, facts);
    if (!facts.has_objection() && !model_.linear) question_contraction(facts);
    if (facts.has_objection()) return;
    facts.stability = stability_.examine(x, estimator_, intervals_of(edges), StabilityCheck::Extent::all,
                                         e_folds_after(history),
                                         lies_on_kink(sharp_, estimator_.reference(), estimator_.scales()));
    if (facts.stability.inverse == Inverse::depends_on_scheme && model_.linear && plan_.adapt)
      facts.graded = remesher_.for_turning_points(x);
    if (!facts.stability.ringing.empty()) estimator_.amplify_margins(facts.stability.ringing);
  }
  if (!edges.empty() && facts.stability.unresolved == Unresolved::nothing) {
    facts.edges = examine_edges(system_, plan_.accuracy, estimator_, x.mesh(), edges,
                                history.stalls >= 2 && facts.error > acceptable_error);
    if (!model_.linear && facts.difference * rules_.tolerance > linearised_error && facts.difference > 1)
      facts.edges.verdict = EdgeVerdict::none;
    for (const auto& [interval, error] : facts.edges.sources) estimator_.add_source(interval, error);
  }
  facts.error = std::max(estimator_.result().total(), facts.edges.error + facts.rounding);
  if (std::ranges::any_of(edges, &SingularEdge::is_fold)) facts.error *= fold_safety;
}

void Assessor::question_contraction(MeshAssessment& facts) {
  const double step = lasting_step(system_, plan_.accuracy, estimator_);
  facts.fails_to_contract = step > (to_rounding_ ? StepNorm::noise_share : 0);
  if (facts.fails_to_contract) to_rounding_ = accuracy_to_rounding(plan_.accuracy, estimator_);
}

/// A step in time must not leave its branch or miss a growth, since no later solve would bring it back.
void Assessor::question_intermediate(const Piecewise& x, const History& history, MeshAssessment& facts) {
  facts.changes_branch = changes_branch(model_, x, plan_.accuracy, system_.sampler);
  if (!model_.is_initial_value_problem() || !plan_.adapt) return;
  facts.singular_point = singular_point();
  facts.stability = stability_.examine(x, estimator_, intervals_of(singular_edges(x)),
                                       StabilityCheck::Extent::growth, e_folds_after(history));
}

void Assessor::look_between_samples(const Piecewise& x, MeshAssessment& facts) {
  std::vector<SharpArgument> arguments = sharp_;
  // An adaptive mesh has resolved the data from the start.
  if (plan_.adapt) std::erase_if(arguments, [](const SharpArgument& sharp) { return sharp.is_datum(); });
  auto [narrow, kinks] = find_missed_features(arguments, estimator_, model_.edges, spacing());
  facts.missed_features = std::move(narrow);
  for (const RefinementPoint& layer : find_hidden_layers(model_, x, estimator_.reference(), plan_.accuracy,
                                                         acceptable_error, system_.sampler))
    facts.missed_features.push_back(layer);
  const Features dips = find_dips(model_, estimator_.reference());
  facts.singular_point = singular_point(dips);
  // A dip amplifies the defect, and need not show in it.
  facts.missed_features.insert(facts.missed_features.end(), dips.refinements.begin(), dips.refinements.end());
  std::erase_if(facts.missed_features, [&](const RefinementPoint& point) {
    return is_shortest(x.mesh().width(x.mesh().find(point.place)), point.place, model_.form.least_width());
  });
  for (const size_t i : find_gaps_over_zeros(model_, x, plan_.accuracy, acceptable_error)) {
    const double width = std::max(x.mesh().width(i - 1), x.mesh().width(i));
    facts.missed_features.push_back({x.mesh()[i], width / gap_zoom});
    if (is_shortest(width, x.mesh()[i], model_.form.least_width())) facts.singular_point = x.mesh()[i];
  }
  if (!kinks.empty() && !facts.has_objection()) verify(facts, kinks);
}

/// Then the examination of the edge tells at once how far the mesh must go.
bool Assessor::is_closing_in_on_edge(const Piecewise& x, const History& history) {
  return !plan_.is_intermediate && history.refusals(Need::smaller_error) > 0 && !singular_edges(x).empty();
}

std::vector<SingularEdge> Assessor::singular_edges(const Piecewise& x) {
  // Only the defect shows a singularity that the search for features has not seen.
  const bool may_hide_one =
      has_unread_formulas() || std::any_of(sharp_.begin(), sharp_.end(), [&](const SharpArgument& sharp) {
        return sharp.is_singular() && (!sharp.is_datum() || !plan_.adapt);
      });
  if (!may_hide_one && model_.leading.varying.empty() && model_.form.singularities.empty()) return {};
  const std::optional<Verification>& verified = estimator_.result().verified;
  return find_singular_edges(model_, x,
                             verified && may_hide_one ? verified->smoothness : std::span<const Smoothness>(),
                             system_.sampler);
}

bool Assessor::has_kinks() const {
  return std::ranges::any_of(sharp_, [](const SharpArgument& sharp) {
    return sharp.kind == SharpArgument::Kind::switches && !sharp.is_datum();
  });
}

bool Assessor::solve(Piecewise& x, bool polish, MeshAssessment& facts) {
  system_.select(model_, *plan_.scheme);
  const auto solve_with = [&](Piecewise& iterate, Damping damping) {
    return newton_.solve(iterate, {to_rounding_ ? *to_rounding_ : plan_.accuracy, plan_.bounds,
                                   plan_.max_iterations, polish, plan_.parameter_bounds, damping});
  };
  Newton::Outcome outcome = solve_with(x, plan_.damping);
  if (outcome == Newton::Outcome::diverged && plan_.damping == Damping::monotone && has_kinks()) {
    if (Piecewise undamped = x; solve_with(undamped, Damping::none) == Newton::Outcome::converged)
      x = std::move(undamped), outcome = Newton::Outcome::converged;
  }
  switch (outcome) {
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

void Assessor::verify(MeshAssessment& facts, std::span<const double> kinks) {
  const bool is_tame = polynomial_degree(model_.form.equations) <= tame_degree;
  estimator_.verify(plan_.accuracy, {is_tame ? unbounded : spacing(), kinks});
  const Estimate& estimate = estimator_.result();
  facts.is_verified = true;
  facts.difference = estimate.difference.worst;
  facts.error = estimate.total();
  facts.rounding = estimate.verified->rounding;
  facts.conditioning = estimate.verified->conditioning;
  facts.has_lost_digits = estimate.verified->has_lost_digits;
  facts.is_relatively_exact = facts.rounding > 1 && !has_error_beyond(digits_left);
}

/// Where error is made in an interval that double precision cannot shorten any more.
std::optional<double> Assessor::unrefinable_source(const Mesh& mesh) const {
  const std::vector<double>& local = estimator_.result().difference.local;
  const std::vector<double>& unexplained = estimator_.result().verified->contributions;
  double strongest = 0;
  for (size_t i = 0; i < local.size(); ++i) strongest = std::max(strongest, local[i] + unexplained[i]);
  for (size_t i = 0; i < local.size(); ++i) {
    if (local[i] + unexplained[i] < std::max(share_of_strongest * strongest, share_of_tolerance)) continue;
    if (is_shortest(mesh.width(i), mesh[i], model_.form.least_width()))
      return model_.is_edge(mesh[i + 1]) ? mesh[i + 1] : mesh[i];
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
