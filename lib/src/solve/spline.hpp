#pragma once

#include "solve/driver.hpp"

namespace bvpkit::detail {

/// Mahmoud's (2010) scheme: every unknown is a C2 quintic spline on equal steps, and the equations hold as
/// they stand at c1, c2 and 1. Its error is measured against a solution by the default scheme.
Result solve_by_spline(Engine& engine, const Form& form, const Shape& shape, const Options& options);

}  // namespace bvpkit::detail
