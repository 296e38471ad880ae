#pragma once

#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

struct TailFit {
  std::array<Tail, 2> tails;
  /// How far the shorter solution with these tails is from the longer one, in units of the tolerance.
  double difference = 0;
};

/// Compares solutions on a shorter and a longer cut of `interval`, each less its estimated error. Each
/// unknown gets the tail of lowest degree that fits.
TailFit fit_tails(const SolutionData& shorter, const SolutionData& longer, const Interval& interval,
                  const Accuracy& accuracy);

}  // namespace bvpkit::detail
