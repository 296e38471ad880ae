#pragma once

#include <functional>

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Refuses a solution that needs a table outside its rows by more than its error. After a failure it says so
/// if the last iterate does. `with_callables` also runs the user's code, to see the tables that it uses.
void check_tables(const Form& form, const Shape& shape, const Options& options, bool with_callables,
                  Result& result);

/// Solves, and makes that check. Where a callable that cannot be recorded takes a table of the variable, the
/// rows become breakpoints first.
Result solve_within_tables(Form form, const Shape& shape, const Options& options,
                           const std::function<Result(Form)>& solve);

}  // namespace bvpkit::detail
