#pragma once

#include <functional>

#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Solves with a sparse pattern for each large callable that could not be recorded.
///
/// A few trial points suggest the pattern. Every Jacobian of the solve is checked against it, and if one
/// shows a further entry the solve starts again with that. So the result never rests on a pattern that is
/// wrong.
Result solve_with_sparse_calls(Form form, const std::function<Result(Form)>& solve);

}  // namespace bvpkit::detail
