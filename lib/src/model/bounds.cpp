#include "model/bounds.hpp"

#include <cmath>

#include "model/rewrite.hpp"

namespace bvpkit::detail {

Interval range_of(std::span<const Bound> bounds, size_t unknown, size_t derivative) {
  Interval range = whole_line;
  for (const Bound& bound : bounds) {
    if (bound.unknown == unknown && derivative == 0)
      range = {std::max(range.left, bound.lower), std::min(range.right, bound.upper)};
  }
  return range;
}

Interval range_of(std::span<const ParameterBound> bounds, size_t parameter) {
  Interval range = whole_line;
  for (const ParameterBound& bound : bounds) {
    if (bound.parameter == parameter)
      range = {std::max(range.left, bound.lower), std::min(range.right, bound.upper)};
  }
  return range;
}

bool are_within(std::span<const ParameterBound> bounds, std::span<const double> parameters) {
  return std::all_of(bounds.begin(), bounds.end(), [&](const ParameterBound& bound) {
    return parameters[bound.parameter] >= bound.lower && parameters[bound.parameter] <= bound.upper;
  });
}

double well_inside(const Interval& range, double value) {
  if (value > range.left && value < range.right) return value;
  if (std::isfinite(range.right - range.left)) return (range.left + range.right) / 2;
  return value <= range.left ? range.left + std::max(1.0, std::abs(range.left)) / 2
                             : range.right - std::max(1.0, std::abs(range.right)) / 2;
}

double generic_in(const Interval& range, double value) {
  if (value > range.left && value < range.right) return value;
  const double end = value <= range.left ? range.left : range.right;
  const double depth = value * std::min(range.right - range.left, std::max(1.0, std::abs(end)));
  return value <= range.left ? end + depth : end - depth;
}

Number confined(const Number& expression, std::span<const Bound> bounds) {
  Graph* const graph = Graph::owner(expression);
  return rewrite(expression, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return std::nullopt;
    const Interval range = range_of(bounds, leaf.a, leaf.b);
    Number value = leaf.op == Op::sample ? graph->sample(graph->point(leaf), leaf.a, leaf.b)
                                         : graph->unknown(leaf.a, leaf.b, static_cast<Scope>(leaf.c));
    if (std::isfinite(range.left)) value = max(value, range.left);
    if (std::isfinite(range.right)) value = min(value, range.right);
    return value;
  });
}

}  // namespace bvpkit::detail
