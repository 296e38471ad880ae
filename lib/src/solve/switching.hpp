#pragma once

#include "solve/driver.hpp"

namespace bvpkit::detail {

/// As `solve_form`. Where a switch makes the equations jump, their Jacobian lacks the effect of its moving,
/// which misleads both Newton's method and the estimate. So the switching points become unknowns.
Result solve_with_switches(Engine& engine, Form form, const Shape& shape, const Options& options,
                           Start start);

}  // namespace bvpkit::detail
