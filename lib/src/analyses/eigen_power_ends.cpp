#include "analyses/eigen_power_ends.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/condition_kind.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/text.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/move_ends.hpp"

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

struct PowerEnd {
  double place;
  /// 1 at the left end, and -1 at the right one.
  double inwards;
  double exponent;
  /// The one that makes the function vanish.
  size_t condition;

  [[nodiscard]] double stop(double factor) const {
    return place + inwards * factor * stop_share * std::abs(place);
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
  const double half_gap = std::sqrt(std::pow((other - system(0, 0)) / 2, 2) + system(0, 1) * system(1, 0));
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

std::vector<PowerEnd> find_power_ends(const FiniteEigenproblem& whole) {
  const Form& form = whole.pencil.a;
  if (form.total_order() != 2 || form.orders[0] == 0 || form.orders.size() > 2 ||
      whole.settings.unknowns != 1 || !whole.pencil.is_differential)
    return {};
  const ConditionKind kind(whole.pencil);
  if (!kind.are_separated || !kind.are_balanced) return {};
  const Symbol symbol(whole.pencil, whole.settings.mesh);
  const std::vector<FrozenPencil>& samples = symbol.samples();
  const std::vector<SampleTerm> terms = terms_of_conditions(whole.pencil.at(generic_eigenvalue));
  std::vector<PowerEnd> ends;
  for (const SampleTerm& term : terms) {
    const auto shares = [&](const SampleTerm& other) { return other.condition == term.condition; };
    const auto [place, unknown, derivative] = term.sample;
    if (place == 0 || unknown != 0 || derivative != 0 ||
        std::count_if(terms.begin(), terms.end(), shares) > 1)
      continue;
    const std::ptrdiff_t inwards = place == form.interval.left ? 1 : -1;
    const FrozenPencil* const nearest = inwards > 0 ? &samples.front() : &samples.back();
    if (const auto exponent = vanishing_exponent({nearest, nearest + inwards, nearest + 2 * inwards}, place))
      ends.push_back({place, static_cast<double>(inwards), *exponent, term.condition});
  }
  return ends;
}

Form stopped_short(const Form& form, const std::vector<PowerEnd>& ends, double factor) {
  Interval interval = form.interval;
  for (const PowerEnd& end : ends) (end.inwards > 0 ? interval.left : interval.right) = end.stop(factor);
  Form inner = move_ends(form, interval);
  for (const PowerEnd& end : ends) {
    const double stop = end.stop(factor);
    inner.conditions[end.condition] =
        (stop - end.place) * inner.graph->sample(stop, 0, 1) - end.exponent * inner.graph->sample(stop, 0, 0);
  }
  return inner;
}

/// The pieces from an end to its stop, on a mesh of offsets from the end. These are exact, as are the points
/// that they stand for, so the pieces are right at every double.
Piecewise power_pieces(const Piecewise& x, const PowerEnd& end) {
  const double stop = end.stop(1);
  std::vector<double> offsets{stop - end.place};
  while (offsets.back() != 0) {
    const double nearer = (end.place + offsets.back() / continuation_ratio) - end.place;
    offsets.push_back(nearer != offsets.back() ? nearer
                                               : std::nextafter(end.place + nearer, end.place) - end.place);
  }
  std::sort(offsets.begin(), offsets.end());
  Piecewise pieces(make_mesh(offsets), x.space());
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const double value = x(stop, j);
    // A hidden unknown has an exponent of its own.
    const double seen = std::log2(std::abs(x(end.stop(2), j) / value));
    const double exponent = j == 0 ? end.exponent : std::isfinite(seen) ? seen : 0;
    interpolate(
        [&](std::span<const double> points, std::span<double> values) {
          const double last = std::nextafter(end.place, stop) - end.place;
          std::transform(points.begin(), points.end(), values.begin(), [&](double offset) {
            // No double lies inside the last interval, and a line has the right values at its ends.
            const double share = j == 0 ? std::min(1.0, offset / last) : 1;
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

}  // namespace

std::optional<EigenResult> eigen_with_power_ends(const Form& form, const FiniteEigenproblem& whole,
                                                 const Shape& shape, const EigenRequest& request,
                                                 const Options& options, Work& work) {
  const std::vector<PowerEnd> ends = find_power_ends(whole);
  if (ends.empty()) return std::nullopt;
  Options tighter = options;
  tighter.tolerance = {stop_solve_share * options.tolerance.absolute,
                       stop_solve_share * options.tolerance.relative};
  const auto solve_short = [&](double factor) {
    FiniteEigenproblem inner(stopped_short(form, ends, factor), shape, request, tighter);
    for (const PowerEnd& end : ends)
      inner.settings.mesh.refinements.push_back({end.stop(factor), std::abs(end.stop(factor) - end.place)});
    return inner.refine(inner.survey(work), work);
  };
  EigenResult result = solve_short(1);
  EigenResult check = result.converged() ? solve_short(check_factor) : result;
  if (!check.converged()) {
    check.pairs.clear();
    return check;
  }
  for (size_t p = 0; p < result.pairs.size(); ++p) {
    Eigenpair& pair = result.pairs[p];
    pair.error += std::abs(pair.value - check.pairs[p].value);
    bool is_accurate =
        pair.error <= options.tolerance.absolute + options.tolerance.relative * std::abs(pair.value);
    for (Solution* part : {&pair.function, &pair.imaginary_part}) {
      if (part->empty()) continue;
      SolutionData data = Access::data(*part);
      for (const PowerEnd& end : ends) {
        is_accurate = is_accurate && continuation_error(data.values, end) <=
                                         (1 - stop_solve_share) * function_tolerance(options.tolerance);
        data.values = continued_to(end, data.values);
        data.error = continued_to(end, data.error);
      }
      *part = make_solution(std::move(data));
    }
    if (is_accurate) continue;
    result.status = Status::limited_by_rounding;
    result.message =
        "The eigenvalue near " + text((request.rightmost ? -1 : 1) * pair.value.real()) +
        " could not be brought to the tolerance. Double precision cannot come near enough to a "
        "singular end for its function to follow a power. Move that end to 0, or loosen the tolerance.";
    result.pairs.resize(p);
  }
  return result;
}

}  // namespace bvpkit::detail
