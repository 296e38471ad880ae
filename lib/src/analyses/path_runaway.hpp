#pragma once

#include <cstddef>
#include <vector>

namespace bvpkit::detail {

/// Sees that a path runs off to infinity at one value: the solution grows while the value stays, and shows no
/// sign of picking up speed, as it does after a cusp or a pitchfork.
class Runaway {
 public:
  /// After each step: the value, its change for a unit of length, and the scales of the path's metric.
  void note(double value, double slope, const std::vector<double>& scales);

  [[nodiscard]] bool is_certain() const { return is_certain_; }

 private:
  /// When the value last moved.
  double value_ = 0, slope_ = 0;
  std::vector<double> scales_;
  std::size_t steps_ = 0;
  bool is_certain_ = false;
};

}  // namespace bvpkit::detail
