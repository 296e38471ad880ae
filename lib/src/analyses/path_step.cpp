#include "analyses/path_step.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// Half the angle through which a step may turn. It keeps the pin monotone, and a drawn path smooth.
constexpr double largest_bend = 0.2;
/// As a share of the length. The cubic misses a circular arc with the largest bend by half of it.
constexpr double largest_defect = 1e-3;
/// The defect of the value alone, as a share of its largest slope times the length. A cubic with an error of
/// e in the middle has one of 3 e in its slope.
constexpr double largest_value_defect = 0.02;
/// A parabola through 1 - r, 1 and 1 + r or 1 - r stays above 0.4 for this r, which leaves room for a J that
/// is not quadratic along the step, and for the error of Ritz values.
constexpr double largest_change = 0.6;
/// A parabola is monotone while its second difference is below half the difference of its ends. This leaves
/// the same room.
constexpr double monotone_share = 0.3;
/// The next step aims at this share of each limit, and its length changes within these factors.
constexpr double aimed_share = 0.75, most_growth = 3, most_shrinkage = 0.2;
/// After a doubt that says nothing of the right length.
constexpr double blind_shrinkage = 0.4;
/// A singular point lies straight ahead if its imaginary part is below this share of its distance.
constexpr double straight_share = 0.01;
/// A smaller change of J is too far from its singular point to locate it.
constexpr double least_telling_change = 0.05;
/// A few hundred checks of the equations cost as much as the rest of a step.
constexpr double most_probes = 1000;

/// How far the cubic is from the solutions, in all coordinates and in the value, as `StepEvidence::defect`.
double defect_of(const Chart& chart, const Piecewise& correction, double length, double value_change) {
  const PathMetric& metric = chart.metric();
  const double value = std::abs(metric.value(correction)) / metric.value_scale();
  return std::max(metric.length(correction) / (largest_defect * length + chart.noise()),
                  value / (largest_value_defect * value_change + chart.noise()));
}

void examine_jacobians(Chart& chart, const PathNode& a, const PathNode& b, StepEvidence& evidence) {
  for (const PathNode* end : {&b, &a}) {
    const auto changes = chart.changes_towards(end->x);
    if (!changes) evidence.change = unbounded;
    if (!changes) return;
    for (const std::complex<double> change : *changes) {
      evidence.change = std::max(evidence.change, std::abs(change) / largest_change);
      if (end == &b && std::abs(change) > least_telling_change)
        evidence.singular.push_back((-1.0 / change - 1.0) / 2.0);
    }
    if (!evidence.holds()) return;
  }
}

}  // namespace

bool StepEvidence::holds() const { return bend <= 1 && defect <= 1 && change <= 1 && fold_doubt <= 1; }

double StepEvidence::next_factor() const {
  double factor = std::min({most_growth, aimed_share / bend, std::cbrt(aimed_share / defect)});
  if (!holds())
    return std::clamp(factor, most_shrinkage, change > 1 || fold_doubt > 1 ? blind_shrinkage : aimed_share);
  // Half a step of h is r times as far from its middle as a singular point z: h = 2 r |z| / (1 + r cos arg
  // z).
  const double aim = aimed_share * largest_change;
  for (const std::complex<double> z : singular)
    factor = std::min(factor, 2 * aim * std::abs(z) / (1 + aim * z.real() / std::abs(z)));
  return std::max(std::min(factor, std::max(1.0, aimed_share / fold_doubt)), most_shrinkage);
}

double StepEvidence::distance_to_singular(int order) const {
  double nearest = unbounded;
  for (const std::complex<double> z : singular) {
    if (!(std::abs(z.imag()) < straight_share * z.real())) continue;
    // Over the last half of the step the eigenvalue fell by z / (z + 1/2), which is (d / (d + 1/2))^order.
    const double fall = std::pow(z.real() / (z.real() + 0.5), 1.0 / order);
    nearest = std::min(nearest, length * fall / (2 - 2 * fall));
  }
  return nearest;
}

double fold_doubt_of(double first, double middle, double last, double noise) {
  const double from_zero = std::max({0.0, std::min({first, middle, last}), -std::max({first, middle, last})});
  return std::abs(first - 2 * middle + last) /
         (std::max(monotone_share * std::abs(last - first), from_zero) + noise);
}

StepEvidence examine_chord(const Chart& chart, const PathNode& a, const PathNode& b) {
  Piecewise chord;
  chord.set_sum(b.x, -1, a.x);
  StepEvidence evidence{chart.metric().length(chord)};
  // A step that is shorter than the noise is not excused: it could lead anywhere.
  const double allowed =
      largest_bend * evidence.length + std::min(chart.noise(), largest_bend * evidence.length);
  for (const PathNode* end : {&a, &b}) {
    Piecewise miss;
    miss.set_sum(chord, a.position - b.position, end->slope);
    evidence.bend = std::max(evidence.bend, chart.metric().length(miss) / allowed);
  }
  return evidence;
}

StepEvidence examine_step(Chart& chart, const PathNode& a, const PathNode& b, size_t resolution) {
  StepEvidence evidence = examine_chord(chart, a, b);
  if (!evidence.holds()) return evidence;
  const double width = b.position - a.position;
  Piecewise miss = interpolate_nodes(a, b, a.position + width / 2);
  const std::optional<PathNode> middle = chart.settle(miss, a.position + width / 2);
  if (!middle) evidence.change = unbounded;
  if (!middle) return evidence;

  const auto slope = [&](const PathNode& node) {
    return chart.metric().value(node.slope) / chart.metric().value_scale();
  };
  const double noise = chart.slope_noise(*middle);
  evidence.fold_doubt = fold_doubt_of(slope(a), slope(*middle), slope(b), noise);
  const double value_change =
      width * std::max({std::abs(slope(a)), std::abs(slope(*middle)), std::abs(slope(b)), noise});
  miss.set_sum(miss, -1, middle->x);
  evidence.defect = defect_of(chart, miss, evidence.length, value_change);
  if (!evidence.holds() || !chart.is_linearised()) return evidence;

  examine_jacobians(chart, a, b, evidence);
  const auto parts = static_cast<size_t>(
      std::min(most_probes, std::ceil(evidence.length * static_cast<double>(resolution))));
  for (size_t part = 1; part < parts && evidence.holds(); ++part) {
    const double position = a.position + width * static_cast<double>(part) / static_cast<double>(parts);
    const auto correction = chart.correction(interpolate_nodes(a, b, position), position);
    evidence.defect =
        std::max(evidence.defect,
                 correction ? defect_of(chart, *correction, evidence.length, value_change) : unbounded);
  }
  return evidence;
}

}  // namespace bvpkit::detail
