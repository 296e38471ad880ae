#include "analyses/path_stride.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// A value that turns at a branch point this close to an end of the course has reached it.
constexpr double rounding_of_value = 1e-12;

Arrival finish_at(PathSolver& solver, const PathMetric& metric, const Piecewise& start, const Result& tracked,
                  double end) {
  const Pin pin = metric.value_pin(1);
  const Result result =
      PathSolver::is_usable(tracked) ? solver.finish(pin, pin.terms[0].weight * end, tracked) : tracked;
  if (!result.converged()) return {.failure = "At the target itself: " + result.message};
  return has_kept_to(start, result.solution, solver, metric) ? Arrival{0, {end, result.solution}} : Arrival();
}

Arrival arrive_between(PathSolver& solver, Stride& stride, const PathNode& from, const PathNode& to,
                       const std::optional<Fold>& fold, double end) {
  Chart& chart = stride.chart;
  if (stride.crossing) {
    const double position =
        position_of_value(chart.metric(), stride.a, stride.end.node, end, {from.position, to.position});
    return {position, {end, chart.solution(interpolate_nodes(stride.a, stride.end.node, position))}};
  }
  const std::optional<PathNode> node = locate_value(chart, from, to, end);
  if (!node) return {};
  const double to_fold = fold ? fold->node.position - node->position : unbounded;
  Arrival arrival = arrive_from(solver, chart.metric(), chart.solution(node->x), end, std::abs(to_fold));
  arrival.position = node->position;
  if (!fold || arrival.has_failed()) return arrival;
  const double reached = chart.pin()(Access::data(arrival.point.solution).values);
  return (fold->node.position - reached) * to_fold < 0 ? Arrival() : arrival;
}

}  // namespace

std::optional<Fold> find_fold(PathSolver& solver, Stride& stride) {
  const PathNode& a = stride.a;
  const PathNode& b = stride.end.node;
  if (stride.crossing) {
    const double position = position_of_turn(stride.chart.metric(), a, b);
    Fold fold{{position, interpolate_nodes(a, b, position)}, {}, 0};
    fold.result.solution = stride.chart.solution(fold.node.x);
    return fold;
  }
  std::optional<Fold> fold = locate_fold(solver, stride.chart, a, b);
  if (fold) fold->result = solver.finish(stride.chart.pin(), fold->node.position, fold->result);
  return fold && PathSolver::is_usable(fold->result) ? fold : std::nullopt;
}

std::optional<double> position_of_return(Stride& stride, const Piecewise& origin) {
  Chart& chart = stride.chart;
  const double position = chart.pin()(chart.lift(origin));
  if (!(position > stride.a.position && position <= stride.end.node.position)) return std::nullopt;
  const Piecewise near = interpolate_nodes(stride.a, stride.end.node, position);
  if (chart.metric().distance(near, origin) > visible_length) return std::nullopt;
  const std::optional<PathNode> node = chart.settle(near, position);
  if (!node || chart.metric().distance(node->x, origin) > same_distance + chart.noise()) return std::nullopt;
  return position;
}

/// The value is monotone on each side of the fold.
std::optional<Arrival> find_arrival(PathSolver& solver, Stride& stride, double start,
                                    const std::optional<Fold>& fold, std::span<const double> ends) {
  const PathMetric& metric = stride.chart.metric();
  if (stride.aim && !fold) {
    Arrival arrival = finish_at(solver, metric, stride.end.node.x, stride.end.result, *stride.aim);
    arrival.position = stride.end.node.position;
    return arrival;
  }
  std::vector<const PathNode*> nodes{&stride.a, &stride.end.node};
  if (fold) nodes.insert(nodes.begin() + 1, &fold->node);
  for (size_t k = 0; k + 1 < nodes.size(); ++k) {
    for (const double end : ends) {
      // The last step's mesh and this one's may differ on which side of the end the start is.
      const double before = (k == 0 ? start : metric.value(nodes[k]->x)) - end;
      const double after = metric.value(nodes[k + 1]->x) - end;
      const double slack = stride.crossing ? rounding_of_value * metric.value_scale() : 0;
      if (std::abs(after) <= slack || (before < 0) != (after < 0))
        return arrive_between(solver, stride, *nodes[k], *nodes[k + 1], fold, end);
    }
  }
  return std::nullopt;
}

Arrival arrive_from(PathSolver& solver, const PathMetric& metric, const Solution& guess, double end,
                    double room) {
  SolutionData moved = Access::data(guess);
  moved.values.tail()[moved.parameters - 1] = end;
  const Pin pin = metric.value_pin(1);
  const Result tracked = solver.track(pin, pin.terms[0].weight * end, make_solution(std::move(moved)), room);
  return finish_at(solver, metric, Access::data(guess).values, tracked, end);
}

bool has_kept_to(const Piecewise& start, const Solution& solution, const PathSolver& solver,
                 const PathMetric& metric) {
  const double tolerance =
      std::max(solver.tracking_options().tolerance.relative, solver.options().tolerance.relative);
  return metric.distance(Access::data(solution).values, start) <= visible_length + tolerance;
}

}  // namespace bvpkit::detail
