#pragma once

#include "adapt/features.hpp"
#include "bvpkit/guess.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

inline bool is_infinite(const Interval& interval) { return !(interval.right - interval.left < unbounded); }

/// Where an infinite interval is cut off.
class Reach {
 public:
  /// Takes the first cut-off from the guess, or from where the equations' modes start to matter.
  Reach(const Form& form, const Guess& guess);

  /// The interval with each infinite end at `distance` from the origin.
  [[nodiscard]] Interval at(double distance) const;

  /// Moves `least_final` beyond them.
  void include(const Features& features);

  /// Features are looked for up to this multiple of a cut's distance.
  static constexpr double feature_reach = 1e12;
  /// The finite end, or 0.
  double origin = 0;
  double first = 1;
  /// No known feature lies beyond this distance.
  double least_final = 0;

 private:
  Interval interval_;
};

}  // namespace bvpkit::detail
