#pragma once

#include <string>

#include "bvpkit/result.hpp"
#include "driver/plan.hpp"

namespace bvpkit::detail {

/// The sentence for a result whose other fields are set: what happened, and what to try.
std::string diagnose(const Result& result, const Shape& shape, const Options& options);

}  // namespace bvpkit::detail
