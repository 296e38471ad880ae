#pragma once

#include <string>

#include "bvpkit/result.hpp"
#include "driver/plan.hpp"

namespace bvpkit::detail {

/// The sentence for a result whose other fields are set: what happened, and what to try.
/// `limit` is the number of intervals that was too small, if any was.
std::string diagnose(const Result& result, size_t limit, const Shape& shape, const Options& options);

}  // namespace bvpkit::detail
