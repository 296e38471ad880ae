#include "analyses/path_crossing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/path_step.hpp"

namespace bvpkit::detail {
namespace {

/// From the middle of a step, in units of its length: a singular point is either passed, within the first
/// distance, or left to other steps, beyond the second.
constexpr double passed_within = 0.3, left_beyond = 0.9;
/// Rounding splits a double eigenvalue by up to the root of epsilon. A scaled distance below that, off the
/// real axis, counts as on it.
constexpr double real_within = 1e-7;
/// A window around singular points is this share of the last one. Taking J as linear over a length h
/// misplaces them by h^2: after two zooms into a step of 2e-3, by 1e-12.
constexpr double zoom = 0.02;
constexpr int zooms = 2;
/// Within a window J must change by this many times its noise.
constexpr double least_change_over_noise = 1e3;
/// Singular points within this scaled distance are one multiple branch point.
constexpr double same_within = 1e-10;
/// Two branches x (s - s0) = e miss each other by 2 sqrt(e). The rounding of the equations' coefficients
/// gives an e of up to this size.
constexpr double least_imperfection = 10 * epsilon;
/// Newton's last step is one sample of rounding.
constexpr double noise_margin = 10;
/// A defect persists if a finer mesh changes it by less than this share.
constexpr double persistent_share = 0.25;
constexpr int most_refinements = 4;
/// A zero of a higher order p is closed in on by this factor, while the distance to the power p stays above
/// the second figure, so that rounding leaves six digits of it. Each time the order must fit within the
/// share.
constexpr double closing_factor = 0.25, least_eigenvalue = 1e-10, order_share = 0.02;

using Singularities = std::vector<Chart::Singularity>;

/// Those of J between two positions, with positions for theta, in order. Nothing if one is close to an end.
std::optional<Singularities> singular_between(Chart& chart, const PathNode& a, const PathNode& b, double from,
                                              double to) {
  if (!chart.factorise(interpolate_nodes(a, b, from))) return std::nullopt;
  auto all = chart.singularities_towards(interpolate_nodes(a, b, to), 0.5 + left_beyond);
  if (!all) return std::nullopt;
  const bool is_whole = from == a.position;
  Singularities passed;
  for (auto& [theta, null_vector] : *all) {
    const bool is_passed = std::abs(theta - 0.5) < (is_whole ? passed_within : 0.5) &&
                           std::abs(theta.imag()) * (to - from) < real_within;
    if (is_passed) passed.push_back({from + theta.real() * (to - from), std::move(null_vector)});
    if (!is_passed && is_whole && std::abs(theta - 0.5) < left_beyond) return std::nullopt;
  }
  std::sort(passed.begin(), passed.end(),
            [](const auto& one, const auto& other) { return one.theta.real() < other.theta.real(); });
  return passed;
}

/// Each group of neighbours again, in a narrow window. Nothing if their number changes.
std::optional<Singularities> zoom_in(Chart& chart, const PathNode& a, const PathNode& b,
                                     const Singularities& rough, double window) {
  Singularities sharp;
  for (size_t first = 0, last = 0; first < rough.size(); first = ++last) {
    while (last + 1 < rough.size() && rough[last + 1].theta.real() - rough[last].theta.real() < window)
      ++last;
    const auto group = singular_between(chart, a, b, rough[first].theta.real() - window / 2,
                                        rough[last].theta.real() + window / 2);
    if (!group || group->size() != last + 1 - first) return std::nullopt;
    sharp.insert(sharp.end(), group->begin(), group->end());
  }
  return sharp;
}

/// An eigenvalue k (s - s0)^p of J shrinks by the factor (1 - h / d)^p over a length h towards s0, which
/// gives the distance d from each side. The two add up only if the order is right, and J does not just come
/// close.
std::optional<Singularities> locate_degenerate(Chart& chart, const PathNode& a, const PathNode& b, int order,
                                               double& error) {
  double centre = (a.position + b.position) / 2;
  Singularities found;
  for (double reach = 0.4 * (b.position - a.position);
       found.empty() || std::pow(reach, order) > least_eigenvalue; reach *= closing_factor) {
    std::vector<double> distances;
    for (const double side : {-1.0, 1.0}) {
      if (!chart.factorise(interpolate_nodes(a, b, centre + side * reach))) return std::nullopt;
      auto near = chart.singularities_towards(interpolate_nodes(a, b, centre + side * reach / 2), 2);
      if (!near || near->empty()) return std::nullopt;
      found = std::move(*near);
      const double theta = found[0].theta.real();
      const auto differs = [&](const Chart::Singularity& other) {
        return std::abs(other.theta - theta) > order_share;
      };
      if (std::any_of(found.begin(), found.end(), differs)) return std::nullopt;
      distances.push_back(reach / 2 / (1 - std::pow(std::max(0.0, 1 - 1 / theta), 1.0 / order)));
    }
    if (!(std::abs(distances[0] + distances[1] - 2 * reach) <= order_share * reach)) return std::nullopt;
    centre += error = (distances[0] - distances[1]) / 2;
  }
  for (Chart::Singularity& singularity : found) singularity.theta = centre;
  return found;
}

/// `error` receives how far their positions may be off on this mesh.
std::optional<Singularities> locate_singular(Chart& chart, const PathNode& a, const PathNode& b, int order,
                                             double& error) {
  if (order > 1) return locate_degenerate(chart, a, b, order, error);
  std::optional<Singularities> found = singular_between(chart, a, b, a.position, b.position);
  error = chart.jacobian_noise();
  const double least_window = std::max(same_within, least_change_over_noise * error);
  double window = b.position - a.position;
  for (int round = 0; round < zooms && found && zoom * window > least_window; ++round)
    found = zoom_in(chart, a, b, *found, window *= zoom);
  return found && !found->empty() ? found : std::nullopt;
}

/// One mesh's view of a crossing.
struct CrossingView {
  PathNode a, b;
  /// J(a)^-1 F on the cubic, a quarter of the way. A gap with the imperfection e gives about e /
  /// length^order.
  Piecewise defect;
  bool is_defect_noise;
};

std::optional<CrossingView> view_on(Chart& chart, const PathNode& a, const PathNode& b, int order) {
  std::optional<PathNode> last = chart.settle(chart.lift(b.x), b.position);
  std::optional<PathNode> first = last ? chart.settle(chart.lift(a.x), a.position) : std::nullopt;
  if (!first) return std::nullopt;
  const double width = b.position - a.position;
  const double quarter = a.position + width / 4;
  std::optional<Piecewise> defect = chart.correction(interpolate_nodes(*first, *last, quarter), quarter);
  // A Newton step from a settled node is rounding alone.
  const std::optional<Piecewise> noise = chart.correction(first->x, a.position);
  if (!defect || !noise) return std::nullopt;
  const PathMetric& metric = chart.metric();
  const double value_size = std::max(1.0, std::abs(metric.value(first->x)) / metric.value_scale());
  const double floor = least_imperfection * value_size / std::pow(width, order) +
                       noise_margin * metric.length(*noise) + chart.jacobian_noise();
  const bool is_noise = metric.length(*defect) <= floor;
  return CrossingView{std::move(*first), std::move(*last), std::move(*defect), is_noise};
}

double in_tolerances(const Accuracy& accuracy, const Piecewise& error, const Piecewise& x) {
  ErrorProfile profile;
  profile.measure(accuracy, error, x);
  return profile.worst;
}

std::vector<Crossing::Point> merged_points(const Singularities& singular, double noise) {
  std::vector<Crossing::Point> points;
  for (const auto& [position, null_vector] : singular) {
    if (points.empty() || position.real() - points.back().position > same_within + noise)
      points.push_back({position.real(), {}});
    points.back().null_vectors.push_back(null_vector);
  }
  return points;
}

}  // namespace

/// The discretisation is an imperfection of its own, and misplaces the points. Finer meshes remove both,
/// while a true gap persists.
std::optional<Crossing> examine_crossing(Chart& chart, const PathNode& a, const PathNode& b, int order,
                                         const Accuracy& accuracy) {
  if (!chart.is_linearised() || !examine_chord(chart, a, b).holds()) return std::nullopt;
  std::optional<CrossingView> coarse = view_on(chart, a, b, order);
  std::optional<Singularities> coarse_points;
  std::optional<Crossing> crossing;
  int persistence = 0;
  double misplacement = 0;
  for (int round = 0; coarse && round < most_refinements; ++round) {
    const bool is_last = round + 1 == most_refinements;
    if (!coarse_points && (coarse->is_defect_noise || is_last)) {
      coarse_points = locate_singular(chart, coarse->a, coarse->b, order, misplacement);
      if (!coarse_points) return std::nullopt;
    }
    if (!chart.refine()) break;
    std::optional<CrossingView> fine = view_on(chart, coarse->a, coarse->b, order);
    if (!fine) return std::nullopt;
    const double change = chart.metric().distance(fine->defect, coarse->defect);
    const bool persists =
        !fine->is_defect_noise && change < persistent_share * chart.metric().length(fine->defect);
    persistence = persists ? persistence + 1 : 0;
    if (persistence == 2 || (persists && is_last)) return std::nullopt;
    std::optional<Singularities> points;
    if (coarse_points && (fine->is_defect_noise || is_last)) {
      points = locate_singular(chart, fine->a, fine->b, order, misplacement);
      if (!points || points->size() != coarse_points->size()) return std::nullopt;
      double error = 0;
      for (size_t k = 0; k < points->size(); ++k) {
        const Piecewise x = interpolate_nodes(fine->a, fine->b, (*points)[k].theta.real());
        Piecewise shift =
            chart.lift(interpolate_nodes(coarse->a, coarse->b, (*coarse_points)[k].theta.real()));
        shift.set_sum(shift, -1, x);
        shift.set_sum(shift, misplacement, fine->a.slope);
        error = std::max(error, in_tolerances(accuracy, shift, x) + in_tolerances(accuracy, fine->defect, x));
      }
      crossing =
          Crossing{fine->a, fine->b, merged_points(*points, noise_margin * chart.jacobian_noise()), error};
      if (error <= 1 || chart.jacobian_noise() > 0) return crossing;
    }
    coarse = std::move(fine);
    coarse_points = std::move(points);
  }
  return crossing;
}

}  // namespace bvpkit::detail
