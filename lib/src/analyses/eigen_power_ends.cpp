#include "analyses/eigen_power_ends.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/condition_kind.hpp"
#include "analyses/eigen_finite.hpp"
#include "analyses/eigen_infinite.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/differentiate.hpp"
#include "model/end_limit.hpp"
#include "model/move_ends.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// How far short of an end the interval stops, relative to the end. The power law is off by about this much
/// there, and the coefficients by epsilon over it.
constexpr double stop_share = 1e-8;
/// A second solve stops this many times farther off. Its error is larger, so the difference bounds the
/// first's.
constexpr double check_factor = 16;
/// Each of the two solves gets this share of the tolerance, which leaves room for their difference.
constexpr double stop_solve_share = 0.25;
/// Exponents at distances 1e-6 and 3e-6 agree to this at a regular singular point.
constexpr double exponent_accuracy = 1e-3;
/// A mesh resolves a higher power by itself: (1e-13)^0.9 is 2e-12.
constexpr double highest_exponent = 0.9;
/// Between the distances of the mesh that continues a function. A quadratic then follows a power to 1e-5, and
/// each further degree gains a factor 40.
constexpr double continuation_ratio = 1.1;
/// The same as `stop_share` for a limit at 0, relative to the length. sqrt(d) is 1e-10 there.
constexpr double limit_share = 1e-20;
/// If a limit selects the solution d^s with the lower exponent, an error at the stop adds the other one,
/// which gains (length / d)^gap on it. This much keeps the 1e-8 of a survey from choosing the wrong one.
constexpr double largest_gain = 1e6;
/// For a limit at an end other than 0. A larger factor would put the second stop too far off.
constexpr double limit_check_factor = 4;
/// Between the breakpoints that lead from the stop of a limit to the scale of the interval. Ten stages follow
/// a power over such an interval to 1e-5.
constexpr double breakpoint_ratio = 4;
/// Next to 0, the power is followed until it is rounding, or down to this distance, whose square is a double.
constexpr double least_offset = 1e-100;

struct PowerEnd {
  double place;
  /// 1 at the left end, and -1 at the right one.
  double inwards;
  /// NaN for a limit, whose functions show their own.
  double exponent;
  size_t condition;
  /// Of the stop from the end, and of the stop of the second solve as a multiple of that.
  double distance, second_factor = check_factor;
  /// The first solve's error is at most this many times the difference of the two.
  double error_factor = 1;

  [[nodiscard]] bool is_limit() const { return std::isnan(exponent); }
  [[nodiscard]] double stop(double factor) const { return place + inwards * factor * distance; }

  /// The same end with the exponent of one function.
  [[nodiscard]] PowerEnd of(const Piecewise& x) const {
    if (!is_limit()) return *this;
    const double seen = std::log2(std::abs(x(stop(2), 0) / x(stop(1), 0)));
    PowerEnd own = *this;
    own.exponent = std::abs(seen) > exponent_accuracy && std::isfinite(seen) ? seen : 0;
    return own;
  }
};

/// For y' = a y + b u, u' = c y + e u with b ~ d^m, y = d^s solves (s - a d) (s - e d - m - 1) = b c d^2.
/// Returns the two roots in increasing order, from two samples near the end.
std::array<double, 2> exponents_between(const FrozenPencil& near, const FrozenPencil& far, double end) {
  const double distance = near.place - end;
  const Matrix system = distance * near.first_order_system(0);
  const double power = std::log(far.first_order_system(0)(0, 1) * distance / system(0, 1)) /
                       std::log((far.place - end) / distance);
  const double other = system(1, 1) + power + 1;
  const double half_gap =
      std::sqrt(std::max(0.0, std::pow((other - system(0, 0)) / 2, 2) + system(0, 1) * system(1, 0)));
  return {(other + system(0, 0)) / 2 - half_gap, (other + system(0, 0)) / 2 + half_gap};
}

/// What a unit of the eigenvalue adds to b c d^2.
double weight_at(const FrozenPencil& sample) {
  const auto product = [&](double value) {
    const Matrix system = sample.first_order_system(value);
    return system(0, 1) * system(1, 0) * sample.room * sample.room;
  };
  const double value = sample.a.norm() / sample.b.norm();
  return std::abs(product(value) - product(0)) / value;
}

/// The exponent of the only solution that vanishes at an end, if it is one to treat. The samples are the
/// three nearest to it.
std::optional<double> vanishing_exponent(const std::array<const FrozenPencil*, 3>& samples, double end) {
  const auto [other, exponent] = exponents_between(*samples[0], *samples[1], end);
  const double next = exponents_between(*samples[1], *samples[2], end)[1];
  // The eigenvalue must not enter the exponent: its term has to fall at least like sqrt(d).
  const double ratio = samples[1]->room / samples[0]->room;
  if (!(std::abs(next - exponent) < exponent_accuracy && other < exponent_accuracy &&
        exponent > exponent_accuracy && exponent < highest_exponent &&
        weight_at(*samples[0]) * std::sqrt(ratio) <= weight_at(*samples[1])))
    return std::nullopt;
  // The error is proportional to the distance.
  return exponent - (next - exponent) / (ratio - 1);
}

/// d y' / y for the solution that meets a limit at the place of a sample.
double selected_exponent(const Number& limit, const FrozenPencil& sample, double end) {
  Graph& graph = *Graph::owner(limit);
  const Number condition = rewrite(with_coefficients_at(limit, sample.place), [](const Node& leaf) {
    return leaf.op == Op::parameter ? std::optional<Number>(0) : std::nullopt;
  });
  Matrix terms = Matrix::Zero(1, sample.a.cols());
  for (const NodeId id : nodes_of(Op::sample, {&condition, 1})) {
    const Node leaf = graph[id];
    const Number factor = partial(condition, graph.number(id));
    if (graph.point(leaf) != end || leaf.b > sample.layout->order(leaf.a))
      throw InvalidInput(
          "a condition with a limit can read only its own end, and no derivative beyond the order");
    if (Graph::is_constant(factor)) at(terms, 0, sample.layout->input(leaf.a, leaf.b) - 1) = factor.value();
  }
  const Matrix row = terms * sample.jets(0);
  const Matrix system = sample.first_order_system(0);
  return (sample.place - end) * (system(0, 0) - system(0, 1) * row(0, 0) / row(0, 1));
}

/// `samples` are the two nearest to the end.
PowerEnd limit_end(const Form& form, size_t condition, const std::array<const FrozenPencil*, 2>& samples,
                   double length) {
  const double place = *end_of_limit(form.conditions[condition]);
  const auto [lower, upper] = exponents_between(*samples[0], *samples[1], place);
  const double selected = selected_exponent(form.conditions[condition], *samples[0], place);
  double distance = std::max(limit_share * length, stop_share * std::abs(place));
  if (upper - lower > exponent_accuracy && std::abs(selected - lower) < (upper - lower) / 2)
    distance = std::max(distance, length * std::pow(largest_gain, -1 / std::min(upper - lower, 2.0)));
  // The limit may be approached as slowly as 1 / log(d).
  const double span = std::log(length / distance);
  const double factor = place == 0 ? std::exp(span / 4) : limit_check_factor;
  return {place,  samples[0]->place > place ? 1.0 : -1.0,    not_a_number, condition, distance,
          factor, std::max(1.0, span / std::log(factor) - 1)};
}

bool has_limit(const Number& condition) { return end_of_limit(condition).has_value(); }

/// `whole` is the form on a finite interval, with y = 0 in place of each limit.
std::vector<PowerEnd> find_power_ends(const Form& stated, const FiniteEigenproblem& whole) {
  const Form& form = whole.pencil.a;
  const ConditionKind kind(whole.pencil);
  const bool has_limits = std::any_of(stated.conditions.begin(), stated.conditions.end(), has_limit);
  if (form.total_order() != 2 || form.orders[0] == 0 || (form.orders.size() > 2 && !has_limits) ||
      whole.settings.unknowns != 1 || !whole.pencil.is_differential || !kind.are_separated ||
      !kind.are_balanced) {
    if (!has_limits) return {};
    throw InvalidInput(
        "a coefficient of a condition is not finite at its point, and a limit is taken only for one real "
        "equation of second order with a condition at each end. Write the equation with a primed bracket "
        "that "
        "stays finite there, and put the condition on that bracket");
  }
  const Symbol symbol(whole.pencil, whole.settings.mesh);
  const std::vector<FrozenPencil>& samples = symbol.samples();
  const std::vector<SampleTerm> terms = terms_of_conditions(whole.pencil.at(generic_eigenvalue));
  std::vector<PowerEnd> ends;
  for (const SampleTerm& term : terms) {
    const auto shares = [&](const SampleTerm& other) { return other.condition == term.condition; };
    const auto [place, unknown, derivative] = term.sample;
    if ((place != stated.interval.left && place != stated.interval.right) || unknown != 0 ||
        derivative != 0 || std::count_if(terms.begin(), terms.end(), shares) > 1)
      continue;
    const std::ptrdiff_t inwards = place == form.interval.left ? 1 : -1;
    const FrozenPencil* const nearest = inwards > 0 ? &samples.front() : &samples.back();
    if (has_limit(stated.conditions[term.condition])) {
      ends.push_back(limit_end(stated, term.condition, {nearest, nearest + inwards}, form.length()));
    } else if (place == 0 || form.orders.size() > 2) {
      continue;
    } else if (const auto exponent =
                   vanishing_exponent({nearest, nearest + inwards, nearest + 2 * inwards}, place)) {
      ends.push_back(
          {place, static_cast<double>(inwards), *exponent, term.condition, stop_share * std::abs(place)});
    }
  }
  return ends;
}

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
  const double by_power = x(end.stop(check_factor), 0) * std::pow(check_factor, -end.exponent);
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
  const std::vector<PowerEnd> ends = find_power_ends(form, whole);
  if (ends.empty()) {
    return reach ? eigen_on_cuts(form, *reach, shape, request, options, work)
                 : whole.refine(whole.survey(work), work);
  }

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
