#pragma once

// Functions in pieces, such as tables and `floor`.
//
// One comparison stands for all their knots. With the distance d(a) to the nearest knot, taken negative on
// every other piece, a function that jumps is
//
//     select(d(a) < 0, odd(a), even(a)),
//
// where `odd` is the formula of the nearest odd piece. Each alternative goes on smoothly beyond the knots, as
// those of a switching law must.

#include <optional>

#include "model/known_function.hpp"

namespace bvpkit::detail {

/// The points that divide the line into pieces. A knot belongs to the piece on its right. Pieces are numbered
/// by `double`, since the whole numbers have no first or last.
class Knots {
 public:
  /// The whole numbers.
  Knots() = default;
  /// Increasing. Piece 0 lies before the first.
  explicit Knots(std::vector<double> points) : points_(std::move(points)) {}

  [[nodiscard]] double piece_of(double x) const;
  [[nodiscard]] double nearest_piece(double x, bool odd) const;
  /// The left end of a piece, which may be infinite.
  [[nodiscard]] double start_of(double piece) const;
  [[nodiscard]] double nearest_knot(double x) const;

  /// How many lie in a range, ends included, and which.
  [[nodiscard]] double count_in(const Range& range) const;
  [[nodiscard]] std::vector<double> all_in(const Range& range) const;

 private:
  [[nodiscard]] double first_piece_from(double x) const;

  std::optional<std::vector<double>> points_;
};

/// The distance d, or its slope.
class KnotDistance final : public KnownFunction {
 public:
  explicit KnotDistance(std::shared_ptr<const Knots> knots, bool is_slope = false);

  [[nodiscard]] double at(double argument) const override;
  [[nodiscard]] Number slope(const Number& argument) const override;
  [[nodiscard]] Ranges over(const Range& arguments) const override;

  [[nodiscard]] const Knots& knots() const { return *knots_; }

 private:
  std::shared_ptr<const Knots> knots_;
  /// Null if this is the slope.
  std::shared_ptr<const KnownFunction> slope_;
};

/// What an expression d(a) is made of. The knots live as long as its graph.
struct KnotArgument {
  const Knots* knots;
  Number argument;
};

/// Nothing unless the expression is a distance to knots. Its zeros are best found from the argument.
std::optional<KnotArgument> knot_argument(const Number& expression);

}  // namespace bvpkit::detail
