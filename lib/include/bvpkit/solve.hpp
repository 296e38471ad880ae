#pragma once

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {

/// Solves a problem to the tolerance, or says in the result why not.
/// Throws `InvalidInput` if the problem or the options are malformed. Concurrent solves are independent.
Result solve(const Problem& problem, const Options& options = {});

}  // namespace bvpkit
