#pragma once

// Consistency: comparisons whose outcome lies within the error of the solution.
//
// Where a solution just misses a switch, the true one may reach it. The equations along the computed solution
// know nothing of what would follow, so no estimate shows it.

#include <functional>

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Solves, and solves again with tighter tolerances until each close call is decided or is a tie.
Result solve_deciding_comparisons(Form form, const Options& options,
                                  const std::function<Result(Form, const Options&)>& solve);

}  // namespace bvpkit::detail
