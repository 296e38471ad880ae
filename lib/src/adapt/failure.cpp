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
    case Cause::unsettled_inverse: return {Status::singular, "no mesh settles the amplification"};
    case Cause::unstable_mode: return {Status::singular, "a mode grows beyond what a mesh can resolve"};
    case Cause::not_isolated: return {Status::singular, "the solution is not isolated"};
    case Cause::singular_point:
      return {Status::singular, "the solution passes a singular point of the equations"};
    case Cause::unmet_condition: return {Status::singular, "no solution meets a condition at a singular end"};
    case Cause::void_condition: return {Status::singular, "a condition at a singular end fixes nothing"};
    case Cause::amplified_steps: return {Status::singular, "the errors of the time steps are amplified"};
    case Cause::not_finite: return {Status::not_finite, "an equation or condition is not finite"};
    case Cause::blow_up: return {Status::blow_up, "the shortest intervals leave a large error"};
    case Cause::unbounded_at_edge: return {Status::blow_up, "the solution has no limit at a singular point"};
    case Cause::impulse: return {Status::blow_up, "a step is differentiated"};
    case Cause::too_steep: return {Status::limited_by_rounding, "the shortest intervals are too long"};
    case Cause::fixed_mesh_unproven:
      return {Status::tolerance_not_met, "the estimate on the fixed mesh cannot be trusted"};
    case Cause::too_many_waves: return {Status::limit_reached, "the waves need too many intervals"};
    case Cause::lost_digits: return {Status::limited_by_rounding, "a formula loses its digits"};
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
