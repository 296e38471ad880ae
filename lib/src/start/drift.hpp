#pragma once

#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// Predicts the next solution of a continuation by moving the pieces of the last one.
///
/// A shock that moves by more than its width is out of reach for Newton's method, and for any extrapolation
/// at fixed points. So each mesh point goes on as it has come since the solution before, in which its
/// counterpart cuts off the same share of the arc length.
class Drift {
 public:
  /// The values are those of a constant on which places and widths depend about linearly.
  void remember(const Piecewise& before, double value) {
    before_ = before;
    value_before_ = value;
  }

  /// `last` itself if there is no solution before it on the same interval, or if points would cross.
  [[nodiscard]] Piecewise predict(const Piecewise& last, double value, double next_value) const;

 private:
  Piecewise before_;
  double value_before_ = 0;
};

}  // namespace bvpkit::detail
