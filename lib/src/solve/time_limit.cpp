#include "solve/time_limit.hpp"

#include <cmath>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace bvpkit::detail {

void note_time_limit(const Shape& shape, Result& result) {
  result.place.reset();
  result.strategy.clear();
  result.message = "The time limit was reached";
  // The estimate on a window in time, or on a cut of an infinite interval, says nothing about the whole.
  const auto reaches = [&](double end) { return std::isfinite(end) && result.solution.covers(end); };
  if (result.solution.empty() || !reaches(shape.interval.left) || !reaches(shape.interval.right))
    result.estimated_error = unbounded;
  if (result.solution.empty()) {
    result.message += " before there was any solution.";
  } else if (std::isfinite(result.estimated_error)) {
    result.message += ". The best solution so far has an unverified error estimate of " +
                      text(result.estimated_error, 2) + " times the tolerance.";
  } else {
    result.message += ". What there is so far has no error estimate; use it only as a guess.";
  }
}

}  // namespace bvpkit::detail
