#pragma once

#include <array>
#include <vector>

#include "collocation/piecewise.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// The value and the first two derivatives of each unknown at the left end, from the derivative array and
/// the conditions by the Gauss-Newton method. It starts from the solution `near`.
std::vector<std::array<double, 3>> consistent_start(const Form& form, size_t index, const Piecewise& near);

}  // namespace bvpkit::detail
