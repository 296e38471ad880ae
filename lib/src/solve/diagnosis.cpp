#include "solve/diagnosis.hpp"

#include <cmath>

#include "base/text.hpp"

namespace bvpkit::detail {
namespace {

std::string where(const Result& result, const Shape& shape) {
  return result.place ? shape.variable + " = " + text(*result.place) : "";
}

std::string times_tolerance(const Result& result) {
  return text(result.estimated_error, 2) + " times the tolerance";
}

std::string rounding_advice(const Result& result, const Options& options) {
  const double asked =
      options.tolerance.relative > 0 ? options.tolerance.relative : options.tolerance.absolute;
  const double offered = 10 * result.estimated_error * asked;
  // With a mild conditioning, so large an error arises only where a large solution passes through zero.
  const std::string advice =
      offered >= 0.5 && result.conditioning * epsilon < asked
          ? "The solution is large but passes through zero, so try an absolute tolerance of about " +
                text(10 * result.estimated_error * options.tolerance.absolute, 1)
      : offered < 0.5 || options.tolerance.relative == 0 ? "Try a tolerance of about " + text(offered, 1)
                                                         : "Hardly a digit can be had";
  return "The accuracy is limited by rounding errors: the error is about " + times_tolerance(result) + ". " +
         advice + "; more intervals would not help.";
}

std::string limit_advice(const Result& result, size_t limit, const Options& options) {
  const std::string reached =
      "The limit of " + (limit == 0 ? counted(options.max_meshes, "mesh") : counted(limit, "interval")) +
      " was reached" +
      (std::isfinite(result.estimated_error) ? " with an error of " + times_tolerance(result)
                                             : " before any estimate of the error could be trusted");
  if (limit > 0 && limit < options.max_intervals)
    return reached +
           ". A problem of this kind and size takes no more; use more stages, or loosen the tolerance.";
  const size_t count = result.history.size();
  const bool was_falling =
      count < 3 || result.history.back().estimated_error < 0.5 * result.history[count - 3].estimated_error;
  if (was_falling) return reached + ". Raise the limit, use more stages, or loosen the tolerance.";
  return reached + ", and the error had stopped falling. Check whether the solution is smooth and bounded.";
}

}  // namespace

std::string diagnose(const Result& result, const std::optional<Failure>& failure, const Shape& shape,
                     const Options& options) {
  if (!failure) {
    return "The error is within the tolerance" +
           (result.strategy.empty() ? "." : "; Newton's method needed " + result.strategy + ".");
  }
  const std::string better_start = "give a better guess, or continue from an easier value of a constant.";
  const std::string check_conditions = "Check that the conditions fix every degree of freedom.";
  switch (failure->cause) {
    case Cause::newton_diverged:
      return std::string("Newton's method found no solution") +
             (options.strategies ? ", from the guess or by any strategy" : " from the guess") +
             ". There may be none; otherwise " + better_start;
    case Cause::spurious_solution:
      return "Newton's method solved the discrete equations, but finer meshes did not bring that solution "
             "closer to the differential equations. There may be none; otherwise " +
             better_start;
    case Cause::branch_change:
      return "Newton's method found only a solution that jumps from one root of the equations to another. To "
             "stay on one root, " +
             better_start;
    case Cause::singular_matrix:
      return "The problem is singular: its linearised equations have no solution, or one that is not "
             "unique. " +
             check_conditions;
    case Cause::ill_conditioned:
      return "The problem is singular or too ill-conditioned for double precision: on several meshes, "
             "rounding errors "
             "changed the leading digits of its solution. " +
             check_conditions;
    case Cause::unsettled_inverse:
      return "The problem is singular or too ill-conditioned: it amplifies changes of its equations "
             "strongly, and "
             "no mesh settled by how much. " +
             check_conditions;
    case Cause::unstable_mode:
      return "The problem is too ill-conditioned: from " + where(result, shape) +
             " on, a mode grows away from the conditions that fix it, by more than a mesh can resolve. A "
             "mode "
             "that decays to the right needs its condition on the left, and one that grows needs it on the "
             "right.";
    case Cause::not_isolated:
      return "The solution that was found is not isolated: the linearised equations are singular within its "
             "error, "
             "so it is not unique or lies at a fold. An equilibrium in place of an orbit is the usual "
             "case. " +
             check_conditions + " Otherwise " + better_start;
    case Cause::singular_point:
      return "The solution runs into a singular point of the equations near " + where(result, shape) +
             ", where they do not determine the highest derivatives. It has a pole or a fold there, or "
             "passes to "
             "another branch. If it is meant to pass through, put a breakpoint or a condition at that point.";
    case Cause::unmet_condition:
      return "No solution meets condition " + std::to_string(failure->number + 1) +
             ": the equations are singular at " + where(result, shape) +
             ", and their bounded solutions tend to another value there.";
    case Cause::void_condition:
      return "The solution is not unique, or too ill-conditioned: the equations are singular at " +
             where(result, shape) +
             ", and a change of the conditions there is amplified without bound, as when a whole family "
             "meets them. Put a condition elsewhere.";
    case Cause::amplified_steps:
      return "Each time step has a solution, but Newton's method found none near them for the whole "
             "interval. The "
             "problem may be too ill-conditioned, as chaos is, or have an infinite slope along its solution. "
             "Shorten the interval.";
    case Cause::not_finite:
      return (result.place ? "An equation has no finite real value at " + where(result, shape)
                           : std::string("A condition has no finite real value")) +
             ". Look for a division by zero, an overflow, or a root or logarithm of a negative number, also "
             "at the guess.";
    case Cause::blow_up:
      return "The solution blows up or jumps near " + where(result, shape) +
             ": it changes by far more than the tolerance within the shortest interval that double precision "
             "allows. Check the equations and conditions, or end the interval before that point.";
    case Cause::unbounded_at_edge:
      return "The equations are singular at " + where(result, shape) +
             ", and the solution blows up or has no limit there: it changes as much in each decade of the "
             "distance "
             "as in the one before. Check the conditions, or end the interval before that point.";
    case Cause::impulse:
      return "The equations differentiate a step at " + where(result, shape) +
             ". Its derivative is an impulse, which is no function. Smooth the step, or state the equations "
             "without that derivative.";
    case Cause::too_steep:
      return "Double precision cannot resolve the solution near " + where(result, shape) +
             ": it is bounded, but changes by more than the tolerance within the shortest interval there. "
             "Loosen "
             "the tolerance, move that point to 0, or change the variable.";
    case Cause::fixed_mesh_unproven:
      return "The given mesh does not establish the tolerance: it leaves a mode or a feature of the "
             "equations "
             "unresolved, or the solution is not isolated. Refine the mesh, or let it adapt.";
    case Cause::too_many_waves:
      return "The equations have a wave that the limit of " + counted(failure->number, "interval") +
             " cannot resolve, and which could be in resonance. Raise the limit, or use more stages.";
    case Cause::lost_digits:
      return "A formula loses its digits, since terms cancel or a value inside it overflows. The error may "
             "be " +
             times_tolerance(result) + ". Rewrite it, for example with erfc, expm1 or log1p.";
    case Cause::rounding: return rounding_advice(result, options);
    case Cause::fixed_mesh_too_coarse:
      return "On the given mesh the error is about " + times_tolerance(result) +
             ". Refine the mesh, or let it adapt.";
    case Cause::mesh_limit:
    case Cause::interval_limit: return limit_advice(result, failure->number, options);
    case Cause::nodes_at_ends:
      return "Nodes at the ends of an interval cannot work on this problem" +
             (result.place ? ", whose equations are singular at " + where(result, shape) : "") +
             ". Use Gauss nodes.";
    case Cause::cancelled: break;
  }
  return "The progress callback cancelled the solve.";
}

}  // namespace bvpkit::detail
