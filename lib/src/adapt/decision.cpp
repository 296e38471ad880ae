#include "adapt/decision.hpp"

#include <algorithm>

namespace bvpkit::detail {
namespace {

using Action = Decision::Action;

/// At this conditioning, rounding errors change the fourth digit of the solution.
constexpr double singular_conditioning = 1e-4 / epsilon;
/// One or two meshes can be singular by accident of their widths.
constexpr size_t most_singular_meshes = 3;
/// After so many meshes for one objection, it is the problem's and not the mesh's. They resolve 1280 e-folds
/// of a mode, more than double precision spans; shorten all intervals 256 and 8 times; and shorten one 27,000
/// times.
constexpr size_t most_growth_meshes = 8, most_inverse_meshes = 8, most_isolation_meshes = 3;
constexpr size_t most_singular_point_meshes = 3;

/// A mesh makes progress if it leaves this share of the error. Any order does that if the widths are halved.
constexpr double progress_ratio = 0.5;
/// Verification has shown more than the difference if it multiplies the estimate by this.
constexpr double distrusted_ratio = 2;

/// Relative errors. A solution beyond `crude` is a worse start than the guess, and one beyond `hopeless` is
/// suspected of blowing up. One within `accurate` may be at its rounding errors. Empirical.
constexpr double crude = 0.01, hopeless = 0.1, accurate = 1e-6;
/// Across the shortest interval a pole changes the solution by far more than this share.
constexpr double bounded = 1e-3;
/// No solution of the differential equations is still crude on so many adapted intervals. Empirical.
constexpr size_t spurious_intervals = 100;

constexpr size_t most_retries = 3;
/// An intermediate solve that needs more is better replaced by a shorter step. Empirical.
constexpr size_t most_intermediate_retries = 1, most_intermediate_meshes = 12;

/// The simulated rounding errors are one sample, so the true ones may be this much larger.
constexpr double rounding_spread = 10;

bool looks_singular(const MeshAssessment& mesh) {
  return mesh.is_verified && !(mesh.conditioning < singular_conditioning);
}

Cause cause_of(Breakdown breakdown) {
  return breakdown == Breakdown::not_finite        ? Cause::not_finite
         : breakdown == Breakdown::singular_matrix ? Cause::singular_matrix
                                                   : Cause::newton_diverged;
}

Decision after_breakdown(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (mesh.breakdown == Breakdown::singular_matrix && rules.is_linear && history.growth_place)
    return Decision::fail(Cause::unstable_mode, history.growth_place);  // what was resolved of it overflows
  // Newton's method had a solution that was not isolated, and that is why it loses it again.
  const bool is_degenerate = history.refusals(Need::isolation) > 0 && mesh.breakdown != Breakdown::not_finite;
  Decision decision =
      Decision::fail(is_degenerate ? Cause::not_isolated : cause_of(mesh.breakdown), mesh.place);
  // No mesh makes a linear equation finite, and without any solution another start is the better remedy.
  const bool is_final = rules.is_linear ? mesh.breakdown == Breakdown::not_finite : !history.has_solution;
  // A finer mesh starts from the best solution, and the search has better starts than a hopeless one.
  const bool is_brief =
      rules.is_intermediate || (rules.is_provisional && history.best_error * rules.tolerance > hopeless);
  if (!rules.adapt || is_final || history.retries >= (is_brief ? most_intermediate_retries : most_retries))
    return decision;
  const bool prefers_guess =
      !rules.is_linear && history.retries == 0 && history.best_error * rules.tolerance > crude;
  if (prefers_guess && rules.abandons_crude) return decision;
  decision.action = prefers_guess ? Action::retry_from_guess : Action::retry_on_finer_mesh;
  return decision;
}

Decision reduce_error(const MeshAssessment& mesh) {
  return Decision::refine(mesh.graded ? Need::layers : Need::smaller_error);
}

std::optional<Decision> on_edges(const EdgeFindings& edges) {
  switch (edges.verdict) {
    case EdgeVerdict::none: break;
    case EdgeVerdict::no_limit: return Decision::fail(Cause::unbounded_at_edge, edges.place);
    case EdgeVerdict::fold: return Decision::fail(Cause::singular_point, edges.place);
    case EdgeVerdict::too_steep: return Decision::fail(Cause::too_steep, edges.place);
    case EdgeVerdict::unmet_condition:
      return Decision{Action::fail, {}, {Cause::unmet_condition, edges.place, edges.condition}};
    case EdgeVerdict::void_condition: return Decision::fail(Cause::void_condition, edges.place);
  }
  return std::nullopt;
}

/// The first of consistency, stability and isolation that the mesh does not establish. Each rests on those
/// before.
std::optional<Need> first_objection(const MeshAssessment& mesh) {
  if (mesh.singular_point) return Need::singular_point;  // which explains the features and modes around it
  if (!mesh.missed_features.empty()) return Need::features;
  if (mesh.fails_to_contract) return Need::contraction;
  switch (mesh.stability.unresolved) {
    case Unresolved::nothing: break;
    case Unresolved::waves: return Need::waves;
    case Unresolved::growth: return Need::growth;
    case Unresolved::response: return Need::response;
  }
  if (mesh.stability.inverse == Inverse::depends_on_scheme) return Need::same_inverse;
  if (mesh.stability.inverse == Inverse::depends_on_solution) return Need::isolation;
  return std::nullopt;
}

/// The failure that an objection is if no mesh removes it.
Decision lasting(Need need, const MeshAssessment& mesh, size_t limit = 0) {
  switch (need) {
    case Need::waves: return {Action::fail, {}, {Cause::too_many_waves, {}, limit}};
    case Need::growth: return Decision::fail(Cause::unstable_mode, mesh.stability.place);
    case Need::same_inverse: return Decision::fail(Cause::unsettled_inverse);
    case Need::singular_point: return Decision::fail(Cause::singular_point, mesh.singular_point);
    case Need::contraction:
    case Need::isolation: return Decision::fail(Cause::not_isolated);
    default: return {Action::fail, {}, {Cause::interval_limit, {}, limit}};
  }
}

Decision on_objection(Need need, const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (need == Need::same_inverse && mesh.graded) return Decision::refine(Need::layers);
  // A shorter step is the better remedy for an intermediate solution on the wrong branch.
  const size_t most_meshes = need == Need::singular_point
                                 ? (rules.is_intermediate ? 1 : most_singular_point_meshes)
                             : need == Need::growth                                    ? most_growth_meshes
                             : need == Need::same_inverse || need == Need::contraction ? most_inverse_meshes
                             : need == Need::isolation                                 ? most_isolation_meshes
                                                                                       : rules.max_meshes;
  return history.refusals(need) < most_meshes ? Decision::refine(need) : lasting(need, mesh);
}

Decision on_fixed_mesh(const MeshAssessment& mesh) {
  if (looks_singular(mesh)) return Decision::fail(Cause::ill_conditioned);
  if (mesh.has_objection()) return Decision::fail(Cause::fixed_mesh_unproven);
  return mesh.error > acceptable_error ? Decision::fail(Cause::fixed_mesh_too_coarse) : Decision();
}

Decision on_large_error(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (looks_singular(mesh) || history.stalls < 2) return reduce_error(mesh);
  const bool is_accurate = history.best_error * rules.tolerance < accurate;
  // Either the rounding estimate explains the error, or many more intervals left a tiny error as it was.
  const bool is_rounding = mesh.rounding > 0.5 && mesh.error < rounding_spread * mesh.rounding;
  if (is_rounding && mesh.has_lost_digits) return Decision::fail(Cause::lost_digits);
  // If rounding leaves no digit, the figures are those of a discretisation that has broken down.
  if (is_rounding && history.best_error * rules.tolerance > hopeless && !mesh.is_relatively_exact)
    return Decision::fail(Cause::ill_conditioned);
  const bool is_flat =
      history.stalls >= 4 && is_accurate && mesh.intervals >= 16 * history.intervals_at_progress;
  if (history.best_error > acceptable_error && (is_rounding || is_flat))
    return Decision::fail(Cause::rounding);
  if (!mesh.place) return reduce_error(mesh);
  const bool is_bounded =
      history.best_error * rules.tolerance < bounded ||
      std::count(history.edges_with_limit.begin(), history.edges_with_limit.end(), *mesh.place) > 0;
  return Decision::fail(is_bounded ? Cause::too_steep : Cause::blow_up, mesh.place);
}

Decision on_estimate(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (rules.abandons_spurious && history.stalls >= 1 && mesh.intervals > spurious_intervals &&
      mesh.error > acceptable_error && mesh.error * rules.tolerance > crude)
    return Decision::fail(Cause::spurious_solution);
  if (mesh.changes_branch) return Decision::fail(Cause::branch_change);
  if (const auto verdict = rules.adapt ? on_edges(mesh.edges) : std::nullopt) return *verdict;
  if (!rules.adapt) return rules.is_intermediate ? Decision() : on_fixed_mesh(mesh);
  if (history.singular_meshes >= most_singular_meshes) return Decision::fail(Cause::ill_conditioned);
  if (const auto need = first_objection(mesh)) return on_objection(*need, mesh, history, rules);
  if (rules.is_intermediate) return mesh.error <= 1 ? Decision() : reduce_error(mesh);
  if (!mesh.is_verified)
    return rules.is_provisional && mesh.error <= acceptable_error ? Decision() : reduce_error(mesh);
  if (mesh.error > acceptable_error) return on_large_error(mesh, history, rules);
  return looks_singular(mesh) ? Decision::refine(Need::conditioning) : Decision();
}

}  // namespace

void History::record(const MeshAssessment& mesh) {
  ++meshes;
  is_best_last = false;
  if (!mesh.is_estimated) return;
  if (mesh.stability.unresolved == Unresolved::growth) growth_place = mesh.stability.place;
  edges_with_limit.insert(edges_with_limit.end(), mesh.edges.with_limit.begin(), mesh.edges.with_limit.end());
  if (mesh.is_verified) {
    conditioning = mesh.conditioning;
    singular_meshes += looks_singular(mesh) && mesh.stability.unresolved != Unresolved::waves ? 1U : 0U;
    if (!distrusts_difference && mesh.error > distrusted_ratio * mesh.difference) {
      distrusts_difference = true;
      error_at_progress = best_error = unbounded;  // the earlier estimates may have missed the same
    }
  }
  if (mesh.has_objection()) {  // then no estimate so far means anything
    error_at_progress = best_error = unbounded;
    stalls = 0;
    has_solution = is_best_last = true;
    return;
  }
  if (mesh.error <= progress_ratio * error_at_progress) {
    error_at_progress = mesh.error;
    intervals_at_progress = mesh.intervals;
    stalls = 0;
  } else {
    ++stalls;
  }
  is_best_last = mesh.error < best_error || mesh.error <= acceptable_error || best_error == unbounded;
  if (is_best_last) best_error = mesh.error;
  has_solution = true;
}

void History::record(const Decision& decision) {
  if (decision.action == Action::retry_from_guess || decision.action == Action::retry_on_finer_mesh)
    ++retries;
  if (decision.action != Action::refine) return;
  ++refused[static_cast<size_t>(decision.need)];
  if (decision.need == Need::layers) {  // while a layer was missed, its error hid everything else
    stalls = singular_meshes = 0;
    error_at_progress = unbounded;
  }
}

bool needs_verification(double difference, const History& history, const Rules& rules) {
  if (rules.is_intermediate) return false;
  if (rules.is_provisional && difference <= acceptable_error && !history.distrusts_difference) return false;
  // Meshes with integrals are dear, so no two are spent on a solution that may not exist.
  const bool had_its_chance = rules.has_integrals || history.refusals(Need::smaller_error) >= 2;
  const bool is_slow = difference > progress_ratio * history.error_at_progress ||
                       (had_its_chance && difference * rules.tolerance > hopeless);
  return difference <= acceptable_error || is_slow || history.distrusts_difference || !rules.adapt;
}

Decision decide(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  const bool broke_down = mesh.breakdown != Breakdown::none;
  Decision decision = broke_down          ? after_breakdown(mesh, history, rules)
                      : mesh.is_estimated ? on_estimate(mesh, history, rules)
                                          : Decision::refine(Need::layers);
  const bool goes_on = decision.action != Action::accept && decision.action != Action::fail;
  if (goes_on && history.meshes >= (rules.is_intermediate ? most_intermediate_meshes : rules.max_meshes)) {
    if (!broke_down) return Decision::fail(Cause::mesh_limit);
    decision.action = Action::fail;
  }
  return decision;
}

Decision beyond_limit(const Decision& decision, const MeshAssessment& mesh, size_t limit) {
  if (decision.action != Action::refine) return {Action::fail, {}, decision.failure};
  if (looks_singular(mesh)) return Decision::fail(Cause::ill_conditioned);
  return lasting(decision.need, mesh, limit);
}

std::string_view describe(const Decision& decision) {
  if (decision.action == Action::accept) return "accepted";
  if (decision.action != Action::refine) return describe(decision.failure.cause);
  switch (decision.need) {
    case Need::smaller_error: break;
    case Need::layers: return "a layer is not resolved";
    case Need::features: return "a narrow feature of the equations is not resolved";
    case Need::waves: return "a wave is not resolved";
    case Need::growth: return "a mode that grows is not resolved";
    case Need::response: return "the response to a change of the equations is not resolved";
    case Need::same_inverse: return "the two schemes differ in their amplification";
    case Need::conditioning: return "the problem looks singular";
    case Need::singular_point: return "the solution passes a singular point of the equations";
    case Need::contraction: return "Newton's steps are small, but do not shrink";
    case Need::isolation: return "the amplification changes within the error of the solution";
  }
  return "the estimated error is too large";
}

}  // namespace bvpkit::detail
