#include "analyses/eigen_power_ends.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_finite.hpp"
#include "analyses/eigen_infinite.hpp"
#include "analyses/eigen_refinement.hpp"
#include "analyses/power_end.hpp"
#include "base/text.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/end_limit.hpp"
#include "model/move_ends.hpp"

namespace bvpkit::detail {
namespace {

/// Each of the two solves gets this share of the tolerance, which leaves room for their difference.
constexpr double stop_solve_share = 0.25;
/// Between the distances of the mesh that continues a function. A quadratic then follows a power to 1e-5, and
/// each further degree gains a factor 40.
constexpr double continuation_ratio = 1.1;
/// Between the breakpoints that lead from the stop to the scale of the interval. Ten stages follow
/// a power over such an interval to 1e-5.
constexpr double breakpoint_ratio = 4;
/// Next to 0, the power is followed until it is rounding, or down to this distance, whose square is a double.
constexpr double least_offset = 1e-100;

/// The breakpoints make every mesh follow the power, however small the functions are there.
Form stopped_short(Form form, const std::vector<PowerEnd>& ends, bool is_second, double length) {
  Interval interval = form.interval;
  for (const PowerEnd& end : ends) {
    double factor = is_second ? end.second_factor : 1;
    const double stop = (end.inwards > 0 ? interval.left : interval.right) = end.stop(factor);
    Number& condition = form.conditions[end.condition];
    condition = end.is_limit() ? with_coefficients_at(condition, stop)
                               : (stop - end.place) * form.graph->sample(end.place, 0, 1) -
                                     end.exponent * form.graph->sample(end.place, 0, 0);
    while ((factor *= breakpoint_ratio) * end.distance * breakpoint_ratio < length)
      form.breakpoints.push_back(end.stop(factor));
  }
  return move_ends(std::move(form), interval);
}

/// The pieces from an end to its stop, on a mesh of offsets from the end. These are exact, as are the points
/// that they stand for, so the pieces are right at every double.
Piecewise power_pieces(const Piecewise& x, const PowerEnd& end) {
  const double stop = end.stop(1);
  std::vector<double> offsets{stop - end.place};
  while (offsets.back() != 0) {
    const bool is_last = end.place == 0 && (end.exponent == 0 || std::abs(offsets.back()) < least_offset ||
                                            std::pow(offsets.back() / stop, end.exponent) < epsilon);
    const double nearer = is_last ? 0 : (end.place + offsets.back() / continuation_ratio) - end.place;
    offsets.push_back(nearer != offsets.back() ? nearer
                                               : std::nextafter(end.place + nearer, end.place) - end.place);
  }
  const double last = offsets.end()[-2];
  std::sort(offsets.begin(), offsets.end());
  Piecewise pieces(make_mesh(offsets), x.space());
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const double value = x(stop, j);
    // A hidden unknown has an exponent of its own.
    const double seen = std::log2(std::abs(x(end.stop(2), j) / value));
    const double exponent = j == 0 ? end.exponent : std::isfinite(seen) ? seen : 0;
    interpolate(
        [&](std::span<const double> points, std::span<double> values) {
          std::transform(points.begin(), points.end(), values.begin(), [&](double offset) {
            // No double lies inside the last interval, and a line has the right values at its ends.
            const double share = j == 0 && exponent > 0 ? std::min(1.0, offset / last) : 1;
            return share * value *
                   std::pow(std::max(offset / last, 1.0) * last / (stop - end.place), exponent);
          });
        },
        j, pieces);
  }
  return pieces;
}

Piecewise continued_to(const PowerEnd& end, const Piecewise& x) {
  const Piecewise outer = power_pieces(x, end);
  std::vector<double> points = outer.mesh().points();
  for (double& point : points) point += end.place;
  points.insert(points.end(), x.mesh().points().begin(), x.mesh().points().end());
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  Piecewise whole(make_mesh(std::move(points)), x.space());
  size_t next = 0;
  for (const Piecewise* part : end.inwards > 0 ? std::array{&outer, &x} : std::array{&x, &outer}) {
    for (size_t i = 0; i < part->mesh().intervals(); ++i, ++next) {
      for (size_t row = 0; row < x.space().rows(); ++row) whole.at(next, row) = part->at(i, row);
    }
  }
  whole.fill_padding();
  return whole;
}

/// A bound on what the power adds to the error of a normalised function, relative to its largest value.
double continuation_error(const Piecewise& x, const PowerEnd& end) {
  std::vector<double> sizes;
  measure_sizes(x, sizes);
  const double value = x(end.stop(1), 0);
  const double by_power = x(end.stop(power_check_factor), 0) * std::pow(power_check_factor, -end.exponent);
  // The second term is the part of the norm that was left out.
  return std::abs(by_power - value) / sizes[0] + value * value * std::abs(end.stop(1) - end.place);
}

/// Continues the functions of a pair to the ends, and adds the error of stopping short. Returns the failure
/// if that is too large.
std::optional<FoundPairs> complete(FoundPair& pair, const FoundPair& second,
                                   const std::vector<PowerEnd>& ends, const Tolerance& tolerance) {
  const PowerEnd& slowest = ends.front().error_factor > ends.back().error_factor ? ends.front() : ends.back();
  pair.error += slowest.error_factor * std::abs(pair.value - second.value);
  bool is_accurate = pair.error <= eigenvalue_tolerance(tolerance, pair.value);
  for (Solution* part : {&pair.function, &pair.imaginary_part}) {
    if (part->empty()) continue;
    SolutionData data = Access::data(*part);
    for (const PowerEnd& end : ends) {
      const PowerEnd own = end.of(data.values);
      if (own.exponent < 0)
        return FoundPairs{Status::blow_up,
                          "Its function is unbounded at the singular end " + text(end.place) + "."};
      is_accurate = is_accurate && continuation_error(data.values, own) <=
                                       (1 - stop_solve_share) * function_tolerance(tolerance);
      data.values = continued_to(own, data.values);
      data.error = continued_to(own, data.error);
    }
    *part = make_solution(std::move(data));
  }
  if (is_accurate) return std::nullopt;
  if (slowest.place == 0) {
    return FoundPairs{
        Status::limited_by_rounding,
        "The limit in a condition does not exist, or double precision cannot come near enough to "
        "it. Loosen the tolerance, or write the equation with a primed bracket that stays finite."};
  }
  return FoundPairs{Status::limited_by_rounding,
                    "Double precision cannot come near enough to a singular end for its function to follow a "
                    "power. Move that end to 0, or loosen the tolerance."};
}

}  // namespace

FoundPairs eigen_with_power_ends(const Form& form, const EigenShape& shape, const EigenRequest& request,
                                 const Options& options, Work& work) {
  const Form plain = without_limits(form);
  std::optional<Reach> reach;
  if (is_infinite(form.interval)) reach.emplace(plain, Guess());
  const FiniteEigenproblem whole(reach ? move_ends(plain, reach->at(reach->first)) : plain, shape, request,
                                 options);
  const std::vector<PowerEnd> ends =
      find_power_ends(form, whole.pencil, whole.settings.mesh, shape.counted());
  if (ends.empty()) {
    return reach ? eigen_on_cuts(form, *reach, shape, request, options, work)
                 : whole.refine(whole.survey(work), work);
  }
  if (!request.shift &&
      oscillates_at_an_end(Symbol(whole.pencil, whole.settings.mesh), whole.pencil.a.interval))
    return whole.refine({Survey::Outcome::no_lower_end}, work);

  Options tighter = options;
  tighter.tolerance = {stop_solve_share * options.tolerance.absolute,
                       stop_solve_share * options.tolerance.relative};
  EigenShape shorter = shape;
  shorter.stops_short = true;
  const auto solve_short = [&](bool is_second) {
    const Form own = stopped_short(form, ends, is_second, whole.settings.length);
    if (reach) return eigen_on_cuts(own, *reach, shorter, request, tighter, work);
    const FiniteEigenproblem finite(own, shorter, request, tighter);
    return finite.refine(finite.survey(work), work);
  };
  FoundPairs result = solve_short(false);
  if (result.pairs.empty()) return result;
  const FoundPairs second = solve_short(true);
  if (second.pairs.size() < result.pairs.size()) {
    result.pairs.resize(second.pairs.size());
    result.status = second.status;
    result.message = second.message;
  }
  for (size_t p = 0; p < result.pairs.size(); ++p) {
    const std::optional<FoundPairs> failure =
        complete(result.pairs[p], second.pairs[p], ends, options.tolerance);
    if (!failure) continue;
    result.status = failure->status;
    result.message = "The eigenvalue near " +
                     text((request.rightmost ? -1 : 1) * result.pairs[p].value.real()) +
                     " could not be brought to the tolerance. " + failure->message;
    result.pairs.resize(p);
  }
  return result;
}

}  // namespace bvpkit::detail
