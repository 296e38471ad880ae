#pragma once

#include <string>

#include "adapt/failure.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit::detail {

/// The sentence for a result whose other fields are set: what happened, and what to try.
std::string diagnose(const Result& result, const std::optional<Failure>& failure, const Shape& shape,
                     const Options& options);

}  // namespace bvpkit::detail
