#pragma once

#include <functional>
#include <vector>

#include "bvpkit/solution.hpp"

namespace support {

using Exact = std::function<std::vector<double>(double)>;

/// Collects the largest |computed - true| / (tolerance + tolerance * |true|).
class ErrorTally {
 public:
  explicit ErrorTally(double tolerance) : tolerance_(tolerance) {}

  /// Skips a true value that is not finite, such as 0 / 0 at a singular end.
  void add(const std::vector<double>& computed, const std::vector<double>& known);
  /// Infinite if most rows had nothing to compare.
  [[nodiscard]] double worst() const;

 private:
  double tolerance_, worst_ = 0;
  std::size_t rows_ = 0, compared_ = 0;
};

/// The largest |computed - true| / (tolerance + tolerance * |true|) over the points, for the unknowns that
/// `exact` gives. Without points it samples every interval densely.
double scaled_error(const bvpkit::Solution& solution, const Exact& exact, double tolerance,
                    std::vector<double> points = {});

/// The same for a single unknown.
double scaled_error(const bvpkit::Solution& solution, double (*exact)(double), double tolerance);

/// The largest |computed - true| of one unknown over the points, from the left where it jumps.
double error_at(const bvpkit::Solution& solution, const Exact& exact, std::size_t unknown,
                const std::vector<double>& points);

/// The points at these positions in every interval.
std::vector<double> points_in(const bvpkit::Solution& solution, const std::vector<double>& positions);

}  // namespace support
