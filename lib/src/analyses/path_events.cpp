#include "analyses/path_events.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bvpkit::detail {
namespace {

/// The secant rule gains its digits in about four steps. The rest are for a fold that is nearly degenerate.
constexpr int most_locating_steps = 30;

/// The value along the cubic through two nodes, less its value at the first.
struct ValueCubic {
  ValueCubic(const PathMetric& metric, const PathNode& a, const PathNode& b)
      : start(a.position),
        width(b.position - a.position),
        rise(metric.value(b.x) - metric.value(a.x)),
        first(width * metric.value(a.slope)),
        last(width * metric.value(b.slope)) {}

  [[nodiscard]] double value(double position) const {
    const double s = (position - start) / width;
    return s * (s * (3 - 2 * s) * rise + (1 - s) * ((1 - s) * first - s * last));
  }
  [[nodiscard]] double slope(double position) const {
    const double s = (position - start) / width;
    return 6 * s * (1 - s) * rise + (1 - s) * (1 - 3 * s) * first + s * (3 * s - 2) * last;
  }

  double start, width, rise, first, last;
};

/// By bisection. Without a change of sign, the end at which the function is smaller.
template <class Function>
double zero_within(Interval range, Function function) {
  const double left = function(range.left);
  const double right = function(range.right);
  if (left == 0 || right == 0 || (left < 0) == (right < 0))
    return std::abs(left) <= std::abs(right) ? range.left : range.right;
  for (int bit = 0; bit < std::numeric_limits<double>::digits; ++bit) {
    const double middle = (range.left + range.right) / 2;
    ((function(middle) < 0) == (left < 0) ? range.left : range.right) = middle;
  }
  return range.right;
}

}  // namespace

double position_of_value(const PathMetric& metric, const PathNode& a, const PathNode& b, double value,
                         Interval within) {
  const ValueCubic cubic(metric, a, b);
  const double rise = value - metric.value(a.x);
  return zero_within(within, [&](double position) { return cubic.value(position) - rise; });
}

double position_of_turn(const PathMetric& metric, const PathNode& a, const PathNode& b) {
  const ValueCubic cubic(metric, a, b);
  return zero_within({a.position, b.position}, [&](double position) { return cubic.slope(position); });
}

std::optional<Fold> locate_fold(PathSolver& solver, Chart& chart, const PathNode& a, const PathNode& b) {
  const PathMetric& metric = chart.metric();
  const bool is_rising = metric.value(b.slope) < 0;
  Interval bracket{a.position, b.position};
  double position = position_of_turn(metric, a, b);
  const PathNode& nearer = position - a.position < b.position - position ? a : b;
  const PathNode& other = position == nearer.position ? (&nearer == &a ? b : a) : nearer;
  double last_position = other.position;
  double last_slope = metric.value(other.slope);
  std::optional<Fold> fold;
  for (int count = 0; count < most_locating_steps; ++count) {
    Result result = solver.track(chart.pin(), position, chart.solution(interpolate_nodes(a, b, position)),
                                 b.position - a.position);
    if (!PathSolver::is_usable(result)) break;
    Chart own(solver, metric, chart.pin(), result);
    const auto node = own.settle(own.lift(Access::data(result.solution).values), position);
    if (!node) break;
    const double slope = metric.value(node->slope);
    ((slope > 0) == is_rising ? bracket.left : bracket.right) = position;
    double next = position - slope * (position - last_position) / (slope - last_slope);
    if (!(next >= bracket.left && next <= bracket.right)) next = (bracket.left + bracket.right) / 2;
    fold = {{position, chart.lift(node->x), chart.lift(node->slope)},
            std::move(result),
            std::abs(slope * (next - position))};
    const bool is_flat = std::abs(slope) <= own.slope_noise(*node) * metric.value_scale();
    if (is_flat || fold->shortfall <= epsilon * std::abs(metric.value(node->x))) break;
    last_position = std::exchange(position, next);
    last_slope = slope;
  }
  return fold;
}

std::optional<PathNode> locate_value(Chart& chart, PathNode a, PathNode b, double value) {
  const PathMetric& metric = chart.metric();
  const bool is_rising = metric.value(b.x) > metric.value(a.x);
  double last = unbounded;
  for (int count = 0; count < most_locating_steps; ++count) {
    const double position = position_of_value(metric, a, b, value, {a.position, b.position});
    std::optional<PathNode> node = chart.settle(interpolate_nodes(a, b, position), position);
    const bool is_at_end = position == a.position || position == b.position;
    if (!node || is_at_end || std::abs(position - std::exchange(last, position)) <= chart.noise())
      return node;
    ((metric.value(node->x) < value) == is_rising ? a : b) = std::move(*node);
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
