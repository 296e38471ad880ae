#include "adapt/increments.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/rounding.hpp"

namespace bvpkit::detail {
namespace {

/// A change is real if it exceeds the simulated rounding errors by the first factor, and the second share of
/// the correction, which is itself the result of a solve.
constexpr double over_noise = 30, share_of_correction = 1e-11;
/// From this ratio on, the changes do not die out within the range of double precision.
constexpr double lasting_ratio = 0.995;
/// On the geometric series. Changes like 1 / n^2 leave twice as much, and a triple root three times as much
/// as its linearisation.
constexpr double series_safety = 3;

/// A piece of a correction is resolved if its last terms are below this share of its mean.
constexpr double resolved_correction = 0.01;

/// The equations that only accumulate or report: each has an unknown that no other reads, and is linear in
/// it. `is_passive` marks those unknowns.
std::vector<size_t> passive_equations(const Model& model, std::vector<bool>& is_passive) {
  const Layout& layout = *model.layout;
  const std::vector<Entry>& pattern = model.equations.pattern();
  constexpr size_t unread = ~size_t{0}, shared = unread - 1;
  std::vector<size_t> readers(layout.unknowns(), unread);
  for (size_t e = 0; e < pattern.size(); ++e) {
    if (pattern[e].input >= layout.first_parameter_input()) continue;
    size_t& reader = readers[layout.slot(pattern[e].input).unknown];
    const bool is_linear = Graph::dependence(model.equations.partial(e)) <= Dependence::data;
    reader = is_linear && (reader == unread || reader == pattern[e].output) ? pattern[e].output : shared;
  }
  for (const size_t reader : readers) is_passive.push_back(reader < shared);
  std::erase_if(readers, [](size_t reader) { return reader >= shared; });
  return readers;
}

/// Adds what the passive equations gain from the square of the correction. The integral of y^2 has no slope
/// where y is still 0, as it is beyond a cut. Parts of the correction that are noise or undamped modes are
/// left out, since their squares do not cancel.
void add_second_order(DiscreteSystem& system, std::span<const size_t> added, LimitStep& step) {
  std::vector<bool> is_passive;
  const std::vector<size_t> equations = passive_equations(system.model(), is_passive);
  if (equations.empty()) return;
  const Space& space = step.solution.space();
  Piecewise x = step.solution;
  for (const size_t i : added) {
    for (size_t j = 0; j < is_passive.size(); ++j) {
      const double doubt = step.correction.last_terms(i, j) / resolved_correction +
                           over_noise * (std::abs(mean_of(step.rounding_errors, i, j, 0)) +
                                         epsilon * std::abs(mean_of(x, i, j, 0)));
      if (is_passive[j] || std::abs(mean_of(step.correction, i, j, 0)) > doubt) continue;
      for (size_t row = space.first_row(j); row < space.first_stage_row(j) + space.stages; ++row)
        x.at(i, row) += step.correction.at(i, row);
    }
  }
  x.fill_padding();
  Piecewise residual;
  system.evaluate(x, residual);
  Piecewise gain(x.shared_mesh(), space);
  for (const size_t i : added) {
    for (const size_t equation : equations) {
      for (size_t row = space.first_stage_row(equation), q = 0; q < space.stages; ++q, ++row)
        gain.at(i, row) = std::isfinite(residual.at(i, row)) ? residual.at(i, row) : 0;
    }
  }
  gain.fill_padding();
  system.solve(gain);
  step.correction.set_sum(step.correction, 1, gain);
  step.solution.set_sum(step.solution, -1, gain);
}

}  // namespace

double mean_of(const Piecewise& x, size_t interval, size_t unknown, size_t derivative) {
  const LegendreSeries<double> series = x.series(interval, unknown, derivative);
  return series.size == 0 ? 0 : series.term[0] / whole_power(x.mesh().width(interval), derivative);
}

Piecewise solve_twice(DiscreteSystem& system, Piecewise& vector) {
  constexpr double factor = 0.7;  // no power of 2
  Piecewise difference;
  difference.set_sum(vector, factor - 1, vector);
  system.solve(difference);
  system.solve(vector);
  difference.set_sum(difference, -factor, vector);
  return difference;
}

bool LimitStep::take(DiscreteSystem& system, const Accuracy& accuracy, std::span<const double> scales,
                     std::span<const size_t> added) {
  if (system.linearise(solution, scales, correction) != DiscreteSystem::Outcome::ready) return false;
  const Piecewise solver_errors = solve_twice(system, correction);
  // The two can cancel, and either can be the larger.
  const std::vector<double> no_floors(scales.size());
  Piecewise terms_before;
  measure_terms(system, solution, no_floors, terms_before);
  measure_sizes(solution, sizes);
  solution.set_sum(solution, -1, correction);
  measure_terms(system, solution, no_floors, rounding_errors);
  rounding_errors.set_sum(rounding_errors, 1, terms_before);
  imitate_rounding(rounding_errors);
  add_formula_rounding(system.model(), solution, added, rounding_errors);
  system.solve(rounding_errors);
  rounding_errors.set_sum(rounding_errors, 1, solver_errors);
  if (!system.model().linear && system.model().kernels.empty()) add_second_order(system, added, *this);
  noise.measure(accuracy, rounding_errors, solution);
  return correction.is_finite();
}

Increments::Increments(const Accuracy& accuracy, const LimitStep& step, std::span<const size_t> intervals,
                       bool grows) {
  const auto& [solution, correction, rounding_errors, noise, sizes] = step;
  if (intervals.size() < 3) return;
  std::vector<double> changes(intervals.size() - 1);
  for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
    // Next to a zero, a piece still carries the rounding of the larger one that it was cut from.
    const double size = derivative == 0 && !grows ? sizes[unknown] : 0;
    double last = 0;
    double allowed = 0;
    for (size_t n = 0; n < intervals.size(); ++n) {
      const double value = std::abs(mean_of(solution, intervals[n], unknown, derivative));
      const double own_allowed = tolerance.absolute + tolerance.relative * value;
      if (n == 0 || grows) allowed = own_allowed;
      const double error = mean_of(correction, intervals[n], unknown, derivative) / allowed;
      const double simulated = over_noise * noise.whole[intervals[n]] * own_allowed / allowed;
      const double rounding = simulated + over_noise * epsilon * std::max(value, size) / allowed +
                              share_of_correction * std::abs(error);
      if (n > 0 && std::abs(error - last) > rounding)
        changes[n - 1] = std::max(changes[n - 1], std::abs(error - last));
      last = error;
    }
  }
  const size_t middle = changes.size() / 2;
  const size_t window = std::max<size_t>(1, changes.size() / 4);
  // The largest of several, since a change can pass through zero.
  const auto largest_of = [&](size_t first, size_t count) {
    return *std::max_element(&changes[first], &changes[first] + count);
  };
  has_settled = largest_of(middle, changes.size() - middle) == 0;
  const double later = largest_of(middle, window);
  if (later == 0) return;
  ratio = std::pow(later / largest_of(middle - window, window), 1 / static_cast<double>(window));
  remainder = ratio < lasting_ratio
                  ? series_safety * later * std::pow(ratio, static_cast<double>(changes.size() - middle)) /
                        (1 - ratio)
                  : unbounded;
}

}  // namespace bvpkit::detail
