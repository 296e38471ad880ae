#include "model/places.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "base/scatter.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// A side of a point begins this share of it away, beyond the rounding of a formula for the point.
constexpr double side_share = 32 * epsilon, least_point = 1e-30;
/// A formula that changes by more than this share over that distance has no value of its own at the point.
constexpr double sudden_share = 1e-5;

Number evaluated(const Number& expression, std::span<const double> parameters, double t, double filler,
                 double perturbation, const OperationMap& operations = {}) {
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::variable && is_leaf_in(Scope::outer, leaf)) return t;
    if (leaf.op != Op::parameter) return filler * (1 + 0.2 * scatter(leaf.a * max_order + leaf.b));
    if (is_perturbation(leaf)) return perturbation * (2 + scatter(leaf.a));
    return leaf.a < parameters.size() ? parameters[leaf.a] : not_a_number;
  };
  const auto integrals = [&](const Number&, const Number&, const Number&) { return filler; };
  return rewrite({&expression, 1}, leaves, integrals, operations)[0];
}

/// The outcome at `t` of each comparison that reads no unknown.
std::map<NodeId, double> comparisons_at(const Number& expression, std::span<const double> parameters,
                                        double t) {
  std::map<NodeId, double> outcomes;
  const Graph& graph = *Graph::owner(expression);
  evaluated(expression, parameters, t, not_a_number, 0, [&](NodeId id, const Numbers& image) {
    if (graph[id].op == Op::less)
      outcomes[id] = compute(Op::less, image[graph[id].a].value(), image[graph[id].b].value());
    return std::nullopt;
  });
  return outcomes;
}

}  // namespace

bool is_position(const Number& expression) {
  if (Graph::is_constant(expression)) return true;
  Graph& graph = *Graph::owner(expression);
  const NodeIds nodes = graph.reachable({&expression, 1});
  return std::none_of(nodes.begin(), nodes.end(), [&](NodeId id) {
    const Op op = graph[id].op;
    return op == Op::variable || op == Op::unknown || op == Op::sample || op == Op::integral;
  });
}

double trial_value(const Number& expression, std::span<const double> parameters, double t, double filler) {
  return evaluated(expression, parameters, t, filler, 0).value();
}

bool move_together(const Number& a, const Number& b, std::span<const double> parameters) {
  constexpr double change = 1e-3;
  if (Graph::same(a, b)) return true;
  if (!is_same_point(trial_value(a, parameters), trial_value(b, parameters))) return false;
  std::vector<double> changed(parameters.begin(), parameters.end());
  for (size_t p = 0; p < changed.size(); ++p)
    changed[p] += change * (2 + scatter(p)) * (changed[p] == 0 ? 1 : changed[p]);
  return is_same_point(evaluated(a, changed, 0, 0, change).value(),
                       evaluated(b, changed, 0, 0, change).value());
}

std::optional<Number> affine_root(const Number& expression, Scope scope) {
  if (Graph::is_constant(expression)) return std::nullopt;
  Graph& graph = *Graph::owner(expression);
  const Number variable = graph.variable(scope);
  const Number slope = partial(expression, variable);
  if (Graph::equals(slope, 0) || !is_position(slope)) return std::nullopt;
  // A step has no slope.
  for (const NodeId id : nodes_of(Op::less, {&expression, 1})) {
    if (!is_position(graph.number(id))) return std::nullopt;
  }
  const Number offset = rewrite(expression, [&](const Node& leaf) {
    return leaf.op == Op::variable && leaf.c == static_cast<NodeId>(scope) ? std::optional<Number>(0)
                                                                           : std::nullopt;
  });
  return is_position(offset) ? std::optional((0 - offset) / slope + 0.0) : std::nullopt;
}

double Places::point(const Number& position, Side side) {
  if (!is_position(position)) throw InvalidInput("a point can depend only on parameters and constants");
  const double start = trial_value(position, parameters);
  if (std::isnan(start)) throw InvalidInput("this point has no real value");
  const double own = point_inside(interval, start, "the point");
  if (own == interval.left || own == interval.right) {
    if (side == (own == interval.left ? Side::before : Side::after))
      throw InvalidInput("the end " + text(own) + " can be approached only from inside the interval");
    side = Side::neither;
  }
  const bool is_fixed = Graph::is_constant(position);
  if (is_fixed && side == Side::neither) return own;
  for (size_t k = 0; k < points.size(); ++k) {
    if (is_fixed ? Graph::is_constant(positions[k]) && is_same_point(own, points[k])
                 : move_together(position, positions[k], parameters))
      return beside(points[k], side);
  }
  if (points.size() >= max_places) {
    throw InvalidInput("the problem exceeds the limit of " + std::to_string(max_places) +
                       " points that move or at which it may jump");
  }
  // A label is a point of the interval that nobody would name.
  const double share = (static_cast<double>(points.size()) + 1 / std::numbers::pi) / (max_places + 1);
  const double low = std::isfinite(interval.left) ? interval.left : std::min(2 * interval.right, 0.0) - 1;
  const double high = std::isfinite(interval.right) ? interval.right : std::max(2 * low, 0.0) + 1;
  points.push_back(is_fixed ? own : std::lerp(low, high, share));
  positions.push_back(position);
  return beside(points.back(), side);
}

Number Places::limit(const Number& end) {
  return Graph::is_constant(end) || !is_position(end) ? end : point(end);
}

std::optional<std::pair<size_t, Side>> Places::find(double sample_point) const {
  for (size_t k = 0; k < points.size(); ++k) {
    if (!is_same_point(sample_point, points[k])) continue;
    for (const Side side : {Side::before, Side::after}) {
      if (sample_point == beside(points[k], side)) return std::pair(k, side);
    }
    return std::pair(k, Side::neither);
  }
  return std::nullopt;
}

Number Places::value_at(const Number& expression, const Number& position, Side side) {
  if (Graph::is_constant(expression)) return expression;
  Graph& graph = *Graph::owner(expression);
  // A bare unknown is the common case, and takes no pass over the graph.
  if (const Node top = graph[graph.id(expression)]; top.op == Op::unknown && is_leaf_in(Scope::outer, top))
    return graph.sample(point(position, side), top.a, top.b);
  const auto taken_at = [&](const Number& t, const OperationMap& operations) {
    const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
      if (!is_leaf_in(Scope::outer, leaf)) return std::nullopt;
      return leaf.op == Op::variable ? t : graph.sample(point(position, side), leaf.a, leaf.b);
    };
    const auto integrals = [&](const Number& integrand, const Number& lower, const Number& upper) {
      return graph.integral(integrand, limit(lower), limit(upper));
    };
    return rewrite({&expression, 1}, leaves, integrals, operations)[0];
  };
  const double start = trial_value(position, parameters);
  if (side == Side::neither || std::isinf(start)) return taken_at(position, {});

  const double offset =
      (side == Side::before ? -side_share : side_share) * std::max(std::abs(start), least_point);
  const std::map<NodeId, double> own = comparisons_at(expression, parameters, start + offset);
  const std::map<NodeId, double> opposite = comparisons_at(expression, parameters, start - offset);
  const Number exact = taken_at(position, [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
    const auto outcome = own.find(id);
    if (outcome == own.end() || std::isnan(outcome->second) || outcome->second == opposite.at(id))
      return std::nullopt;
    return outcome->second;
  });
  // As for abs(t) / t and atan(1 / t), which jump without a comparison.
  constexpr double filler = 0.7;
  const double there = trial_value(exact, parameters, start, filler);
  const double near = trial_value(expression, parameters, start + offset, filler);
  const double far = trial_value(expression, parameters, start + 2 * offset, filler);
  const bool has_settled = std::abs(far - near) < sudden_share * std::abs(near);
  const bool is_sudden = has_settled && !(std::abs(there - near) < sudden_share * std::abs(near));
  return is_sudden ? taken_at(position + offset, {}) : exact;
}

}  // namespace bvpkit::detail
