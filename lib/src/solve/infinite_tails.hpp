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

/// Whether the tails satisfy the equations however far out, as well as the tolerance can tell. A solution
/// can look settled only because the term that moves it is still too weak.
bool tails_hold(const Form& form, const SolutionData& solution, const Accuracy& accuracy, double origin);

}  // namespace bvpkit::detail
