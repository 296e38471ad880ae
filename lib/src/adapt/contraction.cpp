#include "adapt/contraction.hpp"

#include <algorithm>
#include <numeric>

#include "adapt/rounding.hpp"

namespace bvpkit::detail {
namespace {

/// A double root has 1/4 exactly, so the test must stay below that.
constexpr double largest_contraction = 0.2;
/// A step is rounding below this share of its unknown, or this multiple of the simulated rounding errors.
constexpr double least_share = 1e-10, over_rounding = 100;
/// An unknown that tends to zero counts as this share of its absolute tolerance.
constexpr double share_of_absolute = 1e-12;

/// The largest share of its unknown or parameter that a step changes, beyond rounding.
double relative_size(const Piecewise& step, const std::vector<double>& sizes, const Accuracy& accuracy,
                     std::span<const double> rounding) {
  std::vector<double> changes;
  measure_sizes(step, changes);
  double most = 0;
  const auto include = [&](size_t j) {
    if (changes[j] > std::max(least_share * sizes[j], over_rounding * rounding[j]))
      most = std::max(most, changes[j] / std::max(sizes[j], changes[j]));
  };
  for (const ToleranceFor& demand : accuracy.demands) include(demand.unknown);
  for (size_t p = 0; p < accuracy.parameters; ++p) include(step.layout().unknowns() + p);
  return most;
}

}  // namespace

/// The step that led to the reference is mostly the error of the scheme, so the next two are compared.
double lasting_step(DiscreteSystem& system, const Accuracy& accuracy, ErrorEstimator& estimator) {
  const Piecewise& reference = estimator.reference();
  Piecewise& step = estimator.work_space();
  std::vector<double> sizes;
  measure_sizes(reference, sizes);
  const auto step_from = [&](const Piecewise& x) {
    if (!system.evaluate(x, step)) return 0.0;  // at the edge of a root's domain, which the defect shows
    system.solve(step);
    return relative_size(step, sizes, accuracy, estimator.rounding_errors());
  };
  const double first = step_from(reference);
  if (first == 0) return 0;
  Piecewise next;
  next.set_sum(reference, -1, step);
  std::vector<double> changes;
  measure_sizes(step, changes);
  for (size_t j = 0; j < sizes.size(); ++j) sizes[j] = std::max(sizes[j], changes[j]);
  const double second = step_from(next);
  if (second <= largest_contraction * first) return 0;
  // A callable with an inner iteration may not repeat itself.
  Piecewise noise;
  std::vector<double> jitter(sizes.size());
  if (system.evaluate(next, noise)) {
    system.solve(noise);
    noise.set_sum(noise, -1, step);
    measure_sizes(noise, jitter);
  }
  // Terms that cancel inside a formula leave more rounding than the estimate has simulated.
  std::vector<size_t> intervals(reference.mesh().intervals());
  std::iota(intervals.begin(), intervals.end(), 0);
  next.set_zero();
  add_formula_rounding(system.model(), reference, intervals, next);
  system.solve(next);
  measure_sizes(next, changes);
  for (size_t j = 0; j < changes.size(); ++j) changes[j] += jitter[j] + estimator.rounding_errors()[j];
  return relative_size(step, sizes, accuracy, changes);
}

Accuracy accuracy_to_rounding(Accuracy accuracy, const ErrorEstimator& estimator) {
  std::vector<double> sizes;
  measure_sizes(estimator.reference(), sizes);
  const auto tolerance_of = [&](size_t j, const Tolerance& asked) {
    const double size = std::max(sizes[j], share_of_absolute * asked.absolute);
    return Tolerance(std::max(least_share * size, over_rounding * estimator.rounding_errors()[j]),
                     least_share);
  };
  for (ToleranceFor& demand : accuracy.demands)
    demand.tolerance = tolerance_of(demand.unknown, demand.tolerance);
  const Tolerance asked = accuracy.tolerance;
  for (size_t p = 0; p < accuracy.parameters; ++p) {
    const Tolerance own = tolerance_of(estimator.reference().layout().unknowns() + p, asked);
    if (p == 0 || own.absolute < accuracy.tolerance.absolute) accuracy.tolerance = own;
  }
  return accuracy;
}

}  // namespace bvpkit::detail
