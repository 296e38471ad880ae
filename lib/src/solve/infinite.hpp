#pragma once

#include "solve/driver.hpp"

namespace bvpkit::detail {

/// Solves on longer and longer cuts of an infinite interval, until the solution no longer changes and a
/// polynomial continues it to infinity. The last change is part of the error estimate.
Result solve_infinite(Engine& engine, const Form& form, const Shape& shape, const Options& options);

}  // namespace bvpkit::detail
