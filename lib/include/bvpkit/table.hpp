#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "bvpkit/problem.hpp"

namespace bvpkit {
namespace detail {
struct TableData;
}  // namespace detail

/// What a `Table` is between its rows.
enum class Interpolation {
  /// Straight lines.
  linear,
  /// The not-a-knot spline.
  cubic,
  /// PCHIP: cubic pieces with a continuous slope, which rise and fall where the data do.
  monotone,
};

/// A function of one argument from measured data, for use in equations and conditions: `k(t)`, `k(x(0))`.
/// It is immutable, cheap to copy and safe to share between threads.
///
/// An iterate may pass outside the table, where it is continued. A solution that needs a value from there is
/// not converged, and the message names the table and the value.
class Table {
 public:
  /// Throws `InvalidInput`, with the row, unless there are as many `y` as `x`, at least two, all finite, and
  /// `x` increases. Messages call the table `name`.
  Table(std::vector<double> x, std::vector<double> y, Interpolation interpolation = Interpolation::linear,
        std::string name = {});

  /// The value or a derivative. At a row, a derivative that jumps is that from the right. Except in a
  /// callable that the solver calls, an argument outside the table throws `InvalidInput`.
  double operator()(double argument, std::size_t derivative = 0) const;
  /// The same in a generic callable, which stays recordable.
  Number operator()(const Number& argument, std::size_t derivative = 0) const;

  /// From the first row to the last.
  [[nodiscard]] Interval range() const;

 private:
  std::shared_ptr<const detail::TableData> data_;
};

}  // namespace bvpkit
