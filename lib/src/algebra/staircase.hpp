#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/pack.hpp"

namespace bvpkit::detail {

/// Gaussian elimination with scaled partial pivoting for a system of the form
///
///     A_i z_i + B_i z_{i+1} + C_i q = r_i    for each step i = 0 ... last - 1
///     a z_i + c q = g                        for each side row, at any i = 0 ... last
///
/// with `size` entries in each z_i and `border` in q. There are size + border side rows.
class Staircase {
 public:
  /// `places` are the increasing i of the side rows. All entries start as zero.
  void reset(size_t size, size_t border, size_t last, std::span<const size_t> places);

  /// The row [a c].
  double* side_row(size_t index) { return &side_rows_[index * (size_ + border_)]; }

  /// Calls `fill(i, rows)` for each step in turn, where `rows` are those of [A_i B_i C_i].
  template <class Fill>
  void fill_steps(Fill fill) {
    for (const Flight& flight : flights_) {
      double* rows = panel(flight) + flight.carried * width();
      for (size_t i = flight.first; i < flight.first + flight.steps; ++i) {
        fill(i, rows);
        rows += (flight.carried + size_) * width();
      }
    }
  }

  [[nodiscard]] size_t width() const { return 2 * size_ + border_; }

  /// Returns false at a zero pivot.
  bool factor();

  /// `z` holds the r_i and receives the z_i, followed by q.
  void solve(std::span<const double> side_values, double* z);

 private:
  /// Steps without a new side row. Each carries the same number of rows on to the next.
  struct Flight {
    size_t first, steps, carried, offset;
  };

  double* panel(const Flight& flight) { return flat(panels_.data()) + flight.offset; }

  size_t size_ = 0, border_ = 0, last_ = 0;
  PooledVector<Flight> flights_;
  PooledVector<double> side_rows_, work_;
  PooledVector<std::uint16_t> pivots_;
  Packs panels_;
};

}  // namespace bvpkit::detail
