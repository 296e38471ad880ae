#include "adapt/decision.hpp"

#include <algorithm>
#include <utility>

namespace bvpkit::detail {
namespace {

using Action = Decision::Action;

/// At this conditioning, rounding errors change the fourth digit of the solution.
constexpr double singular_conditioning = 1e-4 / epsilon;
/// A coarse mesh can make a singular problem look merely ill-conditioned. Above the first figure the
/// conditioning must not have grown by the second since the last mesh. Empirical.
constexpr double suspect_conditioning = 1e6, confirming_growth = 10;
/// One or two meshes can be singular by accident of their widths.
constexpr size_t most_singular_meshes = 3;
/// Each dispute halves the mesh, so this is a refinement of 256.
constexpr size_t most_sensitivity_disputes = 8;

/// A mesh makes progress if it leaves this share of the error. Any order does that if the widths are halved.
constexpr double progress_ratio = 0.5;
/// Verification has shown more than the difference if it multiplies the estimate by this.
constexpr double distrusted_ratio = 2;

/// Relative errors. A solution beyond `crude` is a worse start than the guess, and one beyond `hopeless` is
/// suspected of blowing up. One within `accurate` is bounded. Empirical.
constexpr double crude = 0.01, hopeless = 0.1, accurate = 1e-6;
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
  Decision decision = Decision::fail(cause_of(mesh.breakdown), mesh.place);
  // No mesh makes a linear equation finite, and without any solution another start is the better remedy.
  const bool is_final = rules.is_linear ? mesh.breakdown == Breakdown::not_finite : !history.has_solution;
  if (!rules.adapt || is_final ||
      history.retries >= (rules.is_intermediate ? most_intermediate_retries : most_retries))
    return decision;
  const bool prefers_guess =
      !rules.is_linear && history.retries == 0 && history.best_error * rules.tolerance > crude;
  decision.action = prefers_guess ? Action::retry_from_guess : Action::retry_on_finer_mesh;
  return decision;
}

Decision reduce_error(const MeshAssessment& mesh) {
  return Decision::refine(mesh.graded ? Need::layers : Need::smaller_error);
}

Decision on_fixed_mesh(const MeshAssessment& mesh) {
  if (looks_singular(mesh)) return Decision::fail(Cause::ill_conditioned);
  if (mesh.error > acceptable_error) return Decision::fail(Cause::fixed_mesh_too_coarse);
  return mesh.schemes_differ_in_sensitivity ? Decision::fail(Cause::unsettled_sensitivity) : Decision();
}

Decision on_small_error(const MeshAssessment& mesh, const History& history) {
  const double confirmed = std::max(suspect_conditioning, confirming_growth * history.earlier_conditioning);
  if (!(mesh.conditioning < confirmed) || looks_singular(mesh)) return Decision::refine(Need::conditioning);
  if (mesh.hides_oscillation) return Decision::refine(Need::oscillation);
  if (!mesh.missed_features.empty()) return Decision::refine(Need::features);
  if (!mesh.schemes_differ_in_sensitivity) return {};
  return history.sensitivity_disputes + 1 < most_sensitivity_disputes
             ? Decision::refine(Need::sensitivity)
             : Decision::fail(Cause::unsettled_sensitivity);
}

Decision on_large_error(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (looks_singular(mesh) || history.stalls < 2) return reduce_error(mesh);
  const bool is_accurate = history.best_error * rules.tolerance < accurate;
  // Either the rounding estimate explains the error, or many more intervals left a tiny error as it was.
  if ((mesh.rounding > 0.5 && mesh.error < rounding_spread * mesh.rounding) ||
      (history.stalls >= 4 && is_accurate && mesh.intervals >= 16 * history.intervals_at_progress))
    return Decision::fail(Cause::rounding);
  if (mesh.place) return Decision::fail(is_accurate ? Cause::rounding : Cause::blow_up, mesh.place);
  return reduce_error(mesh);
}

Decision on_estimate(const MeshAssessment& mesh, const History& history, const Rules& rules) {
  if (rules.abandons_spurious && history.stalls >= 1 && mesh.intervals > spurious_intervals &&
      mesh.error > acceptable_error && mesh.error * rules.tolerance > crude)
    return Decision::fail(Cause::spurious_solution);
  if (mesh.changes_branch) return Decision::fail(Cause::branch_change);
  if (rules.is_intermediate) return mesh.error <= 1 || !rules.adapt ? Decision() : reduce_error(mesh);
  if (!mesh.is_verified) return reduce_error(mesh);
  if (!rules.adapt) return on_fixed_mesh(mesh);
  if (history.singular_meshes >= most_singular_meshes) return Decision::fail(Cause::ill_conditioned);
  return mesh.error <= acceptable_error ? on_small_error(mesh, history)
                                        : on_large_error(mesh, history, rules);
}

}  // namespace

void History::record(const MeshAssessment& mesh) {
  ++meshes;
  is_best_last = false;
  if (!mesh.is_estimated) return;
  if (mesh.is_verified) {
    earlier_conditioning = std::exchange(conditioning, mesh.conditioning);
    singular_meshes += looks_singular(mesh) ? 1U : 0U;
    if (!distrusts_difference &&
        (mesh.error > distrusted_ratio * mesh.difference || conditioning > suspect_conditioning)) {
      distrusts_difference = true;
      error_at_progress = best_error = unbounded;  // the earlier estimates may have missed the same
    }
  }
  if (mesh.error <= progress_ratio * error_at_progress) {
    error_at_progress = mesh.error;
    intervals_at_progress = mesh.intervals;
    stalls = 0;
  } else {
    ++stalls;
  }
  is_best_last = mesh.error < best_error || mesh.error <= acceptable_error || !has_solution;
  if (is_best_last) best_error = mesh.error;
  has_solution = true;
}

void History::record(const Decision& decision, const MeshAssessment& mesh) {
  if (decision.action == Action::retry_from_guess || decision.action == Action::retry_on_finer_mesh)
    ++retries;
  if (decision.action == Action::fail && mesh.changes_branch) best_error = unbounded;
  if (decision.action != Action::refine) return;
  if (decision.need == Need::smaller_error) ++equidistributions;
  if (decision.need == Need::sensitivity) ++sensitivity_disputes;
  if (decision.need == Need::layers) {  // while a layer was missed, its error hid everything else
    stalls = singular_meshes = 0;
    error_at_progress = unbounded;
  }
}

bool needs_verification(double difference, const History& history, const Rules& rules) {
  if (rules.is_intermediate) return false;
  // Meshes with integrals are dear, so no two are spent on a solution that may not exist.
  const bool had_its_chance = rules.has_integrals || history.equidistributions >= 2;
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
  return {Action::fail, {}, {Cause::interval_limit, {}, limit}};
}

std::string_view describe(const Decision& decision) {
  if (decision.action == Action::accept) return "accepted";
  if (decision.action != Action::refine) return describe(decision.failure.cause);
  switch (decision.need) {
    case Need::smaller_error: break;
    case Need::layers: return "a layer is not resolved";
    case Need::features: return "a narrow feature of the equations is not resolved";
    case Need::oscillation: return "an oscillation is not resolved";
    case Need::conditioning: return "a second mesh must confirm the conditioning";
    case Need::sensitivity: return "the two schemes differ in their sensitivity";
  }
  return "the estimated error is too large";
}

}  // namespace bvpkit::detail
