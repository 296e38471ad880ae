#include "solve/bounds_check.hpp"

#include <cmath>

#include "base/text.hpp"
#include "collocation/extremes.hpp"
#include "collocation/solution_data.hpp"
#include "model/shape.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

/// An iterate that is beyond a bound by this share of its extent has not just met a condition there, which it
/// would do to rounding.
constexpr double pressing_share = 1e-9;

/// The lowest or the highest value, at infinite ends too.
Extreme extreme_of(const SolutionData& data, size_t unknown, double sign) {
  Extreme extreme = sign < 0 ? lowest_of(data.values, unknown) : highest_of(data.values, unknown);
  for (const double end : {data.interval().left, data.interval().right}) {
    const double value = data.evaluate(data.values, end, unknown);
    if (sign * value > sign * extreme.value) extreme = {end, value};
  }
  return extreme;
}

/// Newton's iterates stay inside, but its last, tiny steps do not look.
void check_parameters(const Shape& shape, const Tolerance& tolerance, Result& result) {
  constexpr double near_share = 1e-2;  // of the way from the start: two steps that the bound has cut short
  for (const auto& [parameter, lower, upper] : shape.parameter_bounds) {
    const double value = result.solution.parameters()[parameter];
    for (const auto& [sign, bound] : {std::pair(-1.0, lower), std::pair(1.0, upper)}) {
      if (std::isinf(bound)) continue;
      const std::string which = std::string(sign < 0 ? "lower" : "upper") + " bound " + text(bound) + " of " +
                                name_of_parameter(shape, parameter);
      if (result.status == Status::newton_failed) {
        if (sign * (bound - value) > near_share * std::abs(bound - shape.parameters[parameter])) continue;
        result.message +=
            " The last iterate presses against the " + which + ", so a solution may lie outside the bounds.";
        return;
      }
      const double allowed = tolerance.absolute + tolerance.relative * std::abs(bound);
      if (sign * (value - bound) <= allowed * std::max(1.0, result.estimated_error)) continue;
      result.status = Status::newton_failed;
      result.message = "The only solution that was found lies outside the bounds: it passes the " + which +
                       " by " + text(std::abs(value - bound), 3) +
                       ". Widen the bounds, or check the equations and conditions.";
      return;
    }
  }
}

}  // namespace

void check_bounds(const Shape& shape, const Options& options, Result& result) {
  const bool is_iterate = result.status == Status::newton_failed;
  const bool is_solution = result.converged() || result.status == Status::limited_by_rounding;
  if (result.solution.empty() || !(is_solution || is_iterate)) return;
  check_parameters(shape, options.tolerance, result);
  if (shape.bounds.empty()) return;
  const SolutionData& data = Access::data(result.solution);
  const Accuracy accuracy = accuracy_of(options, shape);
  for (const auto& [unknown, lower, upper] : shape.bounds) {
    const Tolerance tolerance = unknown + shape.auxiliary < shape.orders.size()
                                    ? accuracy.demands[unknown].tolerance
                                    : accuracy.tolerance;
    for (const auto& [sign, bound] : {std::pair(-1.0, lower), std::pair(1.0, upper)}) {
      if (std::isinf(bound)) continue;
      const auto [place, value] = extreme_of(data, unknown, sign);
      const double allowed =
          is_iterate ? pressing_share * (std::abs(bound) + std::abs(extreme_of(data, unknown, -sign).value))
                     : (tolerance.absolute + tolerance.relative * std::abs(bound)) *
                           std::max(1.0, result.estimated_error);
      if (!(sign * (value - bound) > allowed)) continue;
      const std::string where = std::string(sign < 0 ? "lower" : "upper") + " bound " + text(bound) + " of " +
                                name_of(shape, unknown) + " at " + shape.variable + " = " + text(place);
      if (is_iterate) {
        result.message +=
            " The last iterate presses against the " + where + ", so a solution may lie outside the bounds.";
        return;
      }
      result.status = Status::newton_failed;
      result.place = place;
      result.message = "The only solution that was found lies outside the bounds: it passes the " + where +
                       " by " + text(std::abs(value - bound), 3) +
                       ". Widen the bounds, or check the equations and conditions.";
      return;
    }
  }
}

}  // namespace bvpkit::detail
