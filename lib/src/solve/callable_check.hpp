#pragma once

#include <functional>

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Runs `solve` on a form, and holds the derivatives that the user's functions supplied, or that were
/// recorded point by point, against the values of those functions along the result. Newton's method and the
/// error estimate both rest on them. Wrong ones are replaced by differences, the form is solved again, and
/// the message names them. A form without calls has nothing to check.
Result solve_checking_callables(Form form, const Shape& shape, const Options& options,
                                const std::function<Result(Form)>& solve);

}  // namespace bvpkit::detail
