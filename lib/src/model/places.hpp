#pragma once

// The points that a problem names: fixed ones, one-sided ones, and those that move with parameters.

#include <cmath>
#include <span>
#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// Whether two points differ by rounding only. A mesh holds one of them.
inline bool is_same_point(double a, double b) {
  return a == b || std::abs(a - b) <= 64 * epsilon * std::min(std::abs(a), std::abs(b)) +
                                          2 * std::numeric_limits<double>::min();
}

/// A one-sided sample lies at the next number on its side, so every transform keeps the side.
inline double beside(double point, Side side) {
  if (side == Side::neither) return point;
  const double direction = side == Side::before ? -1 : 1;
  return point == 0 ? direction * std::numeric_limits<double>::min()
                    : std::nextafter(point, direction * unbounded);
}

/// Whether the expression is in parameters and constants alone, as a point must be.
bool is_position(const Number& expression);

/// The value of an expression at `t`, with `filler` for its unknowns and integrals.
double trial_value(const Number& expression, std::span<const double> parameters, double t = not_a_number,
                   double filler = not_a_number);

/// Whether two positions are the same point, and stay so when the parameters or constants change.
bool move_together(const Number& a, const Number& b, std::span<const double> parameters);

/// The position at which an expression vanishes, if it is affine in the variable and free of unknowns.
std::optional<Number> affine_root(const Number& expression, Scope scope = Scope::outer);

class Places {
 public:
  /// With the starting values of both.
  Places(Interval range, std::vector<double> starts) : interval(range), parameters(std::move(starts)) {}

  /// What samples, jumps and limits of integrals use for a position: the point itself if it is fixed, and
  /// otherwise a label that only stands for it. Throws `InvalidInput` if it starts outside the interval.
  double point(const Number& position, Side side = Side::neither);

  /// The same for the limit of an integral, which may also be a function of the variable.
  Number limit(const Number& end);

  /// The index of the place that a sample's point belongs to, and its side.
  [[nodiscard]] std::optional<std::pair<size_t, Side>> find(double sample_point) const;

  /// An expression in the variable and the unknowns, or its one-sided limit, at a position.
  Number value_at(const Number& expression, const Number& position, Side side = Side::neither);

  Interval interval;
  std::vector<double> parameters;
  /// Of each place that moves, or that has been approached from a side.
  std::vector<double> points;
  Numbers positions;
};

}  // namespace bvpkit::detail
