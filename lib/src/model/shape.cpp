#include "model/shape.hpp"

#include <algorithm>
#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/bounds.hpp"

namespace bvpkit {
namespace detail {
namespace {

std::string describe(const Interval& interval) {
  return "[" + text(interval.left, 15) + ", " + text(interval.right, 15) + "]";
}

/// A few units in the last place of the finite ends.
double rounding_of(const Interval& interval) {
  const auto size = [](double end) { return std::isfinite(end) ? std::abs(end) : 0.0; };
  return 4 * epsilon * std::max(size(interval.left), size(interval.right));
}

void validate_interval(const Interval& interval) {
  if (!(interval.left < interval.right)) {
    throw InvalidInput("the interval " + describe(interval) + " must have its left end before its right end");
  }
  const double length = interval.right - interval.left;
  if (length < 1e4 * rounding_of(interval) || length < 1e-100) {
    throw InvalidInput("the interval " + describe(interval) + " is too short for double precision");
  }
  if (length > 1e100 && std::isfinite(interval.left) && std::isfinite(interval.right))
    throw InvalidInput("the interval " + describe(interval) + " is longer than the limit of 1e100");
}

void validate_parts(const std::vector<size_t>& real_parts, size_t count, const char* noun) {
  for (const size_t real : real_parts) {
    if (count == 0 || real >= count - 1) reject_index(noun, std::max(real, real + 1), count);
    if (std::count_if(real_parts.begin(), real_parts.end(), [&](size_t other) { return other - real <= 1; }) >
        1)
      throw InvalidInput(std::string(noun) + " " + std::to_string(real + 1) +
                         " belongs to two complex values");
  }
}

Shape with_starting_ends(Shape shape) {
  for (const auto& [parameter, end] : {std::pair(shape.unknown_ends.left, &shape.interval.left),
                                       std::pair(shape.unknown_ends.right, &shape.interval.right)}) {
    if (!parameter) continue;
    if (*parameter >= shape.parameters.size())
      reject_index("the parameter of an end", *parameter, shape.parameters.size());
    *end = shape.parameters[*parameter];
  }
  return shape;
}

}  // namespace

void validate(const Shape& shape) {
  const ArithmeticWithoutTraps arithmetic;
  validate_interval(shape.interval);
  const size_t unknowns = shape.orders.size();
  if (unknowns <= shape.auxiliary) throw InvalidInput("the problem has no unknowns: give an order for each");
  if (unknowns + shape.parameters.size() > max_unknowns) {
    throw InvalidInput("the problem exceeds the limit of " + counted(max_unknowns, "unknown"));
  }
  for (size_t j = 0; j < unknowns; ++j) {
    if (shape.orders[j] > max_order) {
      throw InvalidInput("the order of " + name_of(shape, j) + " exceeds the limit of " +
                         std::to_string(max_order));
    }
  }
  for (const double start : shape.parameters) {
    if (!std::isfinite(start)) throw InvalidInput("the starting value of a parameter is not finite");
  }
  validate_parts(shape.complex.unknowns, unknowns, "the imaginary part at unknown");
  validate_parts(shape.complex.parameters, shape.parameters.size(), "the imaginary part at parameter");
  if (!shape.output_names.empty())
    validate_parts(shape.complex.outputs, shape.output_names.size(), "the imaginary part at output");
  for (const double point : shape.breakpoints) {
    if (std::isinf(point_inside(shape.interval, point, "a breakpoint")))
      throw InvalidInput("a breakpoint must be finite");
  }
  for (const Bound& bound : shape.bounds) {
    if (bound.unknown >= unknowns) reject_index("bounded unknown", bound.unknown, unknowns);
    if (!(bound.lower < bound.upper)) {
      throw InvalidInput("the lower bound of " + name_of(shape, bound.unknown) +
                         " is not below its upper bound");
    }
  }
  for (const ParameterBound& bound : shape.parameter_bounds) {
    if (bound.parameter >= shape.parameters.size())
      reject_index("bounded parameter", bound.parameter, shape.parameters.size());
    const Interval range = range_of(shape.parameter_bounds, bound.parameter);
    if (!(bound.lower < bound.upper && range.left < range.right)) {
      throw InvalidInput("the lower bound of " + name_of_parameter(shape, bound.parameter) +
                         " is not below its upper bound");
    }
  }
}

double point_inside(const Interval& interval, double point, const char* what) {
  if (point >= interval.left && point <= interval.right) return point;
  const double nearest = point < interval.left ? interval.left : interval.right;
  if (std::abs(point - nearest) <= rounding_of(interval)) return nearest;
  throw InvalidInput(std::string(what) + " at " + text(point, 15) + " is outside the interval " +
                     describe(interval));
}

std::string name_of(const Shape& shape, size_t unknown, size_t derivative) {
  const std::string name =
      unknown < shape.names.size() ? shape.names[unknown] : "x" + std::to_string(unknown);
  return name + std::string(std::min(derivative, 2 * max_order), '\'');
}

std::string name_of_parameter(const Shape& shape, size_t parameter) {
  return parameter < shape.parameter_names.size() ? shape.parameter_names[parameter]
                                                  : "parameter " + std::to_string(parameter);
}

void reject_index(const char* what, std::size_t index, std::size_t count) {
  throw InvalidInput(std::string(what) + " " + std::to_string(index) +
                     " is out of range: the index must be below " + std::to_string(count));
}

}  // namespace detail

Problem::Problem(Shape shape, detail::Callables callables)
    : shape_(detail::with_starting_ends(std::move(shape))), callables_(std::move(callables)) {
  detail::validate(shape_);
}

Problem Problem::with_outputs(std::vector<std::string> names, detail::GenericEquations outputs) const {
  if (callables_.expressions) throw InvalidInput("a problem from a file takes its outputs from that file");
  Shape shape = shape_;
  shape.output_names = std::move(names);
  detail::Callables callables = callables_;
  callables.outputs = std::move(outputs);
  return {std::move(shape), std::move(callables)};
}

}  // namespace bvpkit
