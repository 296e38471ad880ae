#pragma once

#include <functional>

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

using OrdinarySolve = std::function<Result(Form, const Shape&, const Options&)>;

/// Solves a form that has a statement, in two phases. The first finds the solution. The second starts from
/// it, and brings the outputs and the effect of the errors of moving points under the tolerance.
Result solve_stated(const Form& stated, const Shape& shape, const Options& options,
                    const OrdinarySolve& solve);

}  // namespace bvpkit::detail
