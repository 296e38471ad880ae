#pragma once

#include "base/deadline.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

/// Runs a solve or an analysis under a time limit. If that strikes, the status is `timed_out`.
/// If the limit of an enclosing analysis strikes, it is `cancelled`, on which every analysis stops.
template <class Run>
auto within_time_limit(double seconds, Run run) {
  const Deadline deadline(seconds);
  decltype(run()) result;
  try {
    result = run();
  } catch (const TimeIsUp&) {
    result.message = "The time limit was reached before there was anything to return.";
  }
  if (is_out_of_time()) result.status = deadline.has_struck() ? Status::timed_out : Status::cancelled;
  return result;
}

/// Makes the result of a solve that the time limit has interrupted say so, and claim no more than it has.
void note_time_limit(const Shape& shape, Result& result);

}  // namespace bvpkit::detail
