#include "analyses/power_end.hpp"

#include <algorithm>
#include <array>

#include "analyses/condition_kind.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/end_limit.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// How far short of an end the interval stops, relative to the end. The power law is off by about this much
/// there, and the coefficients by epsilon over it.
constexpr double stop_share = 1e-8;
/// Exponents at distances 1e-6 and 3e-6 agree to this at a regular singular point.
constexpr double exponent_accuracy = 1e-3;
/// A mesh resolves a higher power by itself: (1e-13)^0.9 is 2e-12.
constexpr double highest_exponent = 0.9;
/// The same as `stop_share` for a limit at 0, relative to the length. sqrt(d) is 1e-10 there.
constexpr double limit_share = 1e-20;
/// If a limit selects the solution d^s with the lower exponent, an error at the stop adds the other one,
/// which gains (length / d)^gap on it. This much keeps the 1e-8 of a survey from choosing the wrong one.
constexpr double largest_gain = 1e6;
/// A logarithm in a limit or a solution looks like a power of up to 1 / log(1e6) at the nearest sample.
constexpr double logarithm_power = 0.1;
/// For a limit at an end other than 0. A larger factor would put the second stop too far off.
constexpr double limit_check_factor = 4;

/// For y' = a y + b u, u' = c y + e u with b ~ d^m, y = d^s solves (s - a d) (s - e d - m - 1) = b c d^2.
/// Returns the mean of the two roots and the square of half their gap, from two samples near the end.
std::array<double, 2> indicial_equation(const FrozenPencil& near, const FrozenPencil& far, double end) {
  const double distance = near.place - end;
  const Matrix system = distance * near.first_order_system(0);
  const double power = std::log(far.first_order_system(0)(0, 1) * distance / system(0, 1)) /
                       std::log((far.place - end) / distance);
  const double other = system(1, 1) + power + 1;
  return {(other + system(0, 0)) / 2, std::pow((other - system(0, 0)) / 2, 2) + system(0, 1) * system(1, 0)};
}

/// The real parts of the roots, in increasing order.
std::array<double, 2> exponents_between(const FrozenPencil& near, const FrozenPencil& far, double end) {
  const auto [mean, square] = indicial_equation(near, far, end);
  const double half_gap = std::sqrt(std::max(0.0, square));
  return {mean - half_gap, mean + half_gap};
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

/// Whether the eigenvalue stays out of the exponents: its term has to fall at least like sqrt(d).
bool has_fixed_exponents(const FrozenPencil& near, const FrozenPencil& far) {
  return weight_at(near) * std::sqrt(far.room / near.room) <= weight_at(far);
}

/// The exponent of the only solution that vanishes at an end, if it is one to treat. The samples are the
/// three nearest to it.
std::optional<double> vanishing_exponent(const std::array<const FrozenPencil*, 3>& samples, double end) {
  const auto [other, exponent] = exponents_between(*samples[0], *samples[1], end);
  const double next = exponents_between(*samples[1], *samples[2], end)[1];
  const double ratio = samples[1]->room / samples[0]->room;
  if (!(std::abs(next - exponent) < exponent_accuracy && other < exponent_accuracy &&
        exponent > exponent_accuracy && exponent < highest_exponent &&
        has_fixed_exponents(*samples[0], *samples[1])))
    return std::nullopt;
  // The error is proportional to the distance.
  return exponent - (next - exponent) / (ratio - 1);
}

/// A limit at the place of a sample: d y' / y for the solution that meets it, and the size of its terms for
/// y = 1 and y' = 1 / d.
std::array<double, 2> frozen_limit(const Number& limit, const FrozenPencil& sample, double end) {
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
  const double distance = sample.place - end;
  return {distance * (system(0, 0) - system(0, 1) * row(0, 0) / row(0, 1)),
          std::abs(row(0, 0)) + std::abs(row(0, 1) / (distance * system(0, 1)))};
}

/// `samples` are the two nearest to the end.
PowerEnd limit_end(const Form& form, size_t condition, const std::array<const FrozenPencil*, 2>& samples,
                   double length) {
  const double place = *end_of_limit(form.conditions[condition]);
  const auto [lower, upper] = exponents_between(*samples[0], *samples[1], place);
  const auto [selected, size] = frozen_limit(form.conditions[condition], *samples[0], place);
  // For the solution d^s the terms go like d^(power + s), and cancel if s is the selected exponent.
  const double power = std::log(frozen_limit(form.conditions[condition], *samples[1], place)[1] / size) /
                       std::log((samples[1]->place - place) / (samples[0]->place - place));
  const bool keeps_lower = std::abs(selected - lower) < logarithm_power;
  const bool keeps_upper = std::abs(selected - upper) < logarithm_power || power + upper > exponent_accuracy;
  if (power + (keeps_lower ? upper : lower) > logarithm_power)
    throw InvalidInput("the limit at " + text(place) + " is 0 for every solution, so it is no condition");
  if (!keeps_lower && !keeps_upper)
    throw InvalidInput("the limit at " + text(place) + " is 0 for no solution but y = 0");
  const double inwards = samples[0]->place > place ? 1 : -1;
  double distance = std::max(limit_share * length, stop_share * std::abs(place));
  if (upper - lower > exponent_accuracy && std::abs(selected - lower) < (upper - lower) / 2)
    distance = std::max(distance, length * std::pow(largest_gain, -1 / std::min(upper - lower, 2.0)));
  // A condition such as (t y)(0) = 0 only excludes the unbounded solution, and would bend the other at the
  // stop.
  if (std::abs(upper) < exponent_accuracy && upper - lower > logarithm_power && !keeps_lower)
    return {place, inwards, 0, condition, distance};
  // The limit may be approached as slowly as 1 / log(d).
  const double span = std::log(length / distance);
  const double factor = place == 0 ? std::exp(span / 4) : limit_check_factor;
  return {
      place, inwards, not_a_number, condition, distance, factor, std::max(1.0, span / std::log(factor) - 1)};
}

bool has_limit(const Number& condition) { return end_of_limit(condition).has_value(); }

}  // namespace

PowerEnd PowerEnd::of(const Piecewise& x) const {
  if (!is_limit()) return *this;
  const double seen = std::log2(std::abs(x(stop(2), 0) / x(stop(1), 0)));
  PowerEnd own = *this;
  own.exponent = std::abs(seen) > exponent_accuracy && std::isfinite(seen) ? seen : 0;
  return own;
}

std::vector<PowerEnd> find_power_ends(const Form& stated, const Pencil& pencil,
                                      const MeshConstraints& constraints, size_t unknowns) {
  const Form& form = pencil.a;
  const ConditionKind kind(pencil);
  const bool has_limits = std::any_of(stated.conditions.begin(), stated.conditions.end(), has_limit);
  if (form.total_order() != 2 || form.orders[0] == 0 || (form.orders.size() > 2 && !has_limits) ||
      unknowns != 1 || !pencil.is_differential || !kind.are_separated || !kind.are_balanced) {
    if (!has_limits) return {};
    throw InvalidInput(
        "a coefficient of a condition is not finite at its point, and a limit is taken only for one real "
        "equation of second order with a condition at each end. Write the equation with a primed bracket "
        "that stays finite there, and put the condition on that bracket");
  }
  const Symbol symbol(pencil, constraints);
  const std::vector<FrozenPencil>& samples = symbol.samples();
  const std::vector<SampleTerm> terms = terms_of_conditions(pencil.at(generic_eigenvalue));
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

bool oscillates_at_an_end(const Symbol& symbol, const Interval& interval) {
  if (symbol.layout().total_order() != 2) return false;
  const auto oscillates = [&](double end, auto nearest) {
    return !symbol.at(end).first_order_system(0).allFinite() && has_fixed_exponents(nearest[0], nearest[1]) &&
           indicial_equation(nearest[0], nearest[1], end)[1] < -exponent_accuracy &&
           indicial_equation(nearest[1], nearest[2], end)[1] < -exponent_accuracy;
  };
  return oscillates(interval.left, symbol.samples().begin()) ||
         oscillates(interval.right, symbol.samples().rbegin());
}

}  // namespace bvpkit::detail
