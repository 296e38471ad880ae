#include "driver/diagnosis.hpp"

#include <cmath>

#include "support/text.hpp"

namespace bvpkit::detail {
namespace {

std::string where(const Result& result, const Shape& shape) {
  return result.place ? shape.variable + " = " + text(*result.place) : "";
}

std::string times_tolerance(const Result& result) {
  return text(result.estimated_error, 2) + " times the tolerance";
}

std::string rounding_advice(const Result& result, const Shape& shape, const Options& options) {
  const double asked =
      options.tolerance.relative > 0 ? options.tolerance.relative : options.tolerance.absolute;
  const std::string cause = result.place
                                ? "Double precision cannot resolve the solution near " + where(result, shape)
                                : "The accuracy is limited by rounding errors";
  const double offered = 10 * result.estimated_error * asked;
  const std::string advice = offered < 0.5 || options.tolerance.relative == 0
                                 ? "Try a tolerance of about " + text(offered, 1)
                                 : "Hardly a digit can be had";
  return cause + ": the error is about " + times_tolerance(result) + ". " + advice +
         "; more intervals would not help.";
}

std::string limit_advice(const Result& result, size_t limit, const Options& options) {
  const std::string reached =
      "The limit of " + (limit == 0 ? counted(options.max_meshes, "mesh") : counted(limit, "interval")) +
      " was reached with an error of " + times_tolerance(result);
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

std::string diagnose(const Result& result, size_t limit, const Shape& shape, const Options& options) {
  switch (result.status) {
    case Status::converged:
      return "The error is within the tolerance" +
             (result.strategy.empty() ? "." : "; Newton's method needed " + result.strategy + ".");
    case Status::tolerance_not_met:
      return "On the given mesh the error is about " + times_tolerance(result) +
             ". Refine the mesh, or let it adapt.";
    case Status::singular:
      return "The problem is singular: it has no solution, or the solution is not unique or too "
             "ill-conditioned for double precision. Check that the conditions fix every degree of freedom.";
    case Status::newton_failed:
      return "Newton's method found no solution, from the guess or by any strategy. There may be none; "
             "otherwise give "
             "a better guess, or continue from an easier value of a constant.";
    case Status::blow_up:
      return "The solution blows up or jumps near " + where(result, shape) +
             ", so no mesh can meet the tolerance there. Check the equations and conditions, or end the "
             "interval "
             "before that point.";
    case Status::not_finite:
      return (result.place ? "An equation has no finite real value at " + where(result, shape)
                           : std::string("A condition has no finite real value")) +
             ". Look for a division by zero, an overflow, or a root or logarithm of a negative number, also "
             "at the guess.";
    case Status::limited_by_rounding: return rounding_advice(result, shape, options);
    case Status::limit_reached: return limit_advice(result, limit, options);
    case Status::unsuitable_scheme:
      return "Nodes at the ends of an interval cannot work on this problem" +
             (result.place ? ", whose equations are singular at " + where(result, shape) : "") +
             ". Use Gauss nodes.";
    default: break;
  }
  return "The progress callback cancelled the solve.";
}

}  // namespace bvpkit::detail
