#include "adapt/failure.hpp"

namespace bvpkit::detail {
namespace {

struct Meaning {
  Status status;
  std::string_view phrase;
};

Meaning meaning_of(Cause cause) {
  switch (cause) {
    case Cause::newton_diverged: return {Status::newton_failed, "Newton's method did not converge"};
    case Cause::spurious_solution:
      return {Status::newton_failed, "the solution is far off and gets no better"};
    case Cause::branch_change: return {Status::newton_failed, "the solution jumps between two roots"};
    case Cause::singular_matrix: return {Status::singular, "the discrete equations are singular"};
    case Cause::ill_conditioned: return {Status::singular, "rounding errors are amplified too much"};
    case Cause::unsettled_sensitivity: return {Status::singular, "no mesh settles the sensitivity"};
    case Cause::amplified_steps: return {Status::singular, "the errors of the time steps are amplified"};
    case Cause::not_finite: return {Status::not_finite, "an equation or condition is not finite"};
    case Cause::blow_up: return {Status::blow_up, "the shortest intervals leave a large error"};
    case Cause::rounding: return {Status::limited_by_rounding, "rounding errors exceed the tolerance"};
    case Cause::fixed_mesh_too_coarse: return {Status::tolerance_not_met, "the fixed mesh is too coarse"};
    case Cause::mesh_limit: return {Status::limit_reached, "the limit on meshes is reached"};
    case Cause::interval_limit: return {Status::limit_reached, "the limit on intervals is reached"};
    case Cause::nodes_at_ends: return {Status::unsuitable_scheme, "nodes at the ends cannot work"};
    case Cause::cancelled: break;
  }
  return {Status::cancelled, "the solve was cancelled"};
}

}  // namespace

Status status_of(Cause cause) { return meaning_of(cause).status; }

std::string_view describe(Cause cause) { return meaning_of(cause).phrase; }

}  // namespace bvpkit::detail
