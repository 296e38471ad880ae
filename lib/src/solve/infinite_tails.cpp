#include "solve/infinite_tails.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace bvpkit::detail {
namespace {

constexpr size_t highest_degree = 3;
constexpr double good_fit = 0.1;

double corrected(const SolutionData& solution, double t, size_t unknown, size_t derivative, size_t degree) {
  const std::vector<double>& points = solution.values.mesh().points();
  if (t >= points.front() && t <= points.back())
    return solution.values(t, unknown, derivative) - solution.error(t, unknown, derivative);
  return extrapolate(solution.values, t, unknown, derivative, degree) -
         extrapolate(solution.error, t, unknown, derivative, degree);
}

double relative_to(const Tolerance& tolerance, double difference, double value) {
  const double ratio = std::abs(difference) / (tolerance.absolute + tolerance.relative * std::abs(value));
  return std::isnan(ratio) ? unbounded : ratio;
}

double difference_between(const SolutionData& shorter, const SolutionData& longer, const ToleranceFor& demand,
                          Interval part, size_t degree) {
  constexpr int samples = 6;
  const Mesh& mesh = longer.values.mesh();
  double worst = 0;
  const auto compare_at = [&](double t) {
    if (t < part.left || t > part.right) return;
    const double value = corrected(longer, t, demand.unknown, demand.derivative, 0);
    worst = std::max(
        worst, relative_to(demand.tolerance,
                           corrected(shorter, t, demand.unknown, demand.derivative, degree) - value, value));
  };
  for (const Mesh* points : {&mesh, &shorter.values.mesh()}) {
    for (size_t i = 0; i < points->intervals(); ++i) {
      for (int q = 0; q < samples; ++q)
        compare_at((*points)[i] + points->width(i) * (q + 0.01) / (samples - 0.98));
    }
  }
  return worst;
}

}  // namespace

TailFit fit_tails(const SolutionData& shorter, const SolutionData& longer, const Interval& interval,
                  const Accuracy& accuracy) {
  const std::vector<double>& points = shorter.values.mesh().points();
  const std::array<Interval, 2> beyond{{{-unbounded, points.front()}, {points.back(), unbounded}}};
  TailFit fit;
  if (std::isinf(interval.left)) fit.tails[0].assign(longer.unknowns, 0);
  if (std::isinf(interval.right)) fit.tails[1].assign(longer.unknowns, 0);
  for (const ToleranceFor& demand : accuracy.demands) {
    fit.difference = std::max(
        fit.difference, difference_between(shorter, longer, demand, {points.front(), points.back()}, 0));
    for (size_t side = 0; side < beyond.size(); ++side) {
      if (fit.tails[side].empty()) continue;
      size_t& chosen = fit.tails[side][demand.unknown];
      double least = difference_between(shorter, longer, demand, beyond[side], chosen);
      for (size_t degree = 1; degree <= highest_degree && demand.derivative == 0 && least > good_fit;
           ++degree) {
        const double difference = difference_between(shorter, longer, demand, beyond[side], degree);
        if (difference < 0.1 * least) std::tie(chosen, least) = std::pair(degree, difference);
      }
      fit.difference = std::max(fit.difference, least);
    }
  }
  for (size_t p = 0; p < accuracy.parameters; ++p) {
    const double value = longer.values.tail()[p] - longer.error.tail()[p];
    fit.difference = std::max(
        fit.difference,
        relative_to(accuracy.tolerance, shorter.values.tail()[p] - shorter.error.tail()[p] - value, value));
  }
  return fit;
}

}  // namespace bvpkit::detail
