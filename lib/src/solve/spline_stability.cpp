#include <algorithm>
#include <cmath>

#include "base/floating_point.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/spline.hpp"

namespace bvpkit {

SplineStability spline_stability(double c1, double c2) {
  const detail::DefaultArithmetic arithmetic;
  if (!(0 < c1 && c1 < c2 && c2 < 1)) throw InvalidInput("the spline takes two nodes with 0 < c1 < c2 < 1");
  // An error vanishes at 0 and at the nodes: it is s (s - c1) (s - c2) (s - 1) (a + b s).
  const double product = c1 * c2;
  const double at_end = (1 - c1) * (1 - c2);
  SplineStability result{};
  for (const std::size_t column : {0U, 1U}) {
    const double a = column == 0 ? -1 / product : 0;
    const double b = (a * (product + c1 + c2) - (column == 1 ? 0.5 : 0)) / product;
    result.matrix[0][column] = at_end * (a + b);
    result.matrix[1][column] = 2 * ((at_end + 2 - c1 - c2) * (a + b) + at_end * b);
  }
  const auto& [top, bottom] = result.matrix;
  const double half_trace = (top[0] + bottom[1]) / 2;
  const double determinant = at_end * at_end / (product * product);
  const std::complex<double> larger =
      half_trace +
      std::copysign(1.0, half_trace) * std::sqrt(std::complex(half_trace * half_trace - determinant));
  result.eigenvalues = {determinant / larger, larger};
  result.norm = std::max(std::abs(top[0]) + std::abs(top[1]), std::abs(bottom[0]) + std::abs(bottom[1]));
  return result;
}

}  // namespace bvpkit
