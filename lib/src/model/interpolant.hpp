#pragma once

#include <array>
#include <vector>

#include "bvpkit/table.hpp"
#include "model/enclosure.hpp"

namespace bvpkit::detail {

/// The polynomials between the rows of a table, and a continuation beyond them for Newton's iterates.
///
/// The continuation is the tangent. If all values have one sign and the tangent would lose it, it is the
/// hyperbola y / (1 - d y' / y) instead, so that a conductivity stays positive.
class Interpolant {
 public:
  /// At least two rows, with increasing `x`.
  Interpolant(std::vector<double> x, std::vector<double> y, Interpolation interpolation);

  [[nodiscard]] const std::vector<double>& rows() const { return x_; }
  /// The highest derivative that is continuous.
  [[nodiscard]] size_t smoothness() const { return smoothness_; }
  /// The first piece whose coefficients overflow, or the number of rows.
  [[nodiscard]] size_t first_overflow() const;
  /// Whether a continuation starts in the range. The second derivative jumps there.
  [[nodiscard]] bool changes_to_continuation(const Range& x) const {
    return (x.low < beyond_[0].start) != (x.high < beyond_[0].start) ||
           (x.low > beyond_[1].start) != (x.high > beyond_[1].start);
  }

  /// The formula of one piece, at any `x`.
  [[nodiscard]] double at(size_t piece, double x, size_t derivative) const;
  [[nodiscard]] Range over(size_t piece, const Range& x, size_t derivative) const;
  /// Each piece from `first` to `last` on its own part of `x`.
  [[nodiscard]] Range over(size_t first, size_t last, const Range& x, size_t derivative) const;

 private:
  /// The value and three derivatives.
  using Jet = std::array<double, 4>;

  struct Continuation {
    double start, value, slope;
    bool keeps_sign;

    [[nodiscard]] double at(double x, size_t derivative) const;
  };

  /// At the left row of a piece or at its right one.
  [[nodiscard]] Jet jet_at(size_t piece, bool at_right) const;
  [[nodiscard]] double polynomial(size_t piece, double x, size_t derivative) const;
  [[nodiscard]] Continuation continuation(bool at_right) const;

  std::vector<double> x_, y_;
  /// At the rows. Empty for straight pieces.
  std::vector<double> slopes_;
  size_t smoothness_;
  std::array<Continuation, 2> beyond_{};
  /// Of the value and three derivatives, from the first row to the last.
  std::array<Range, 4> whole_{};
};

}  // namespace bvpkit::detail
