#pragma once

#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// The straight lines along which the formulas of the kernels jump, kink or peak.
std::vector<Ridge> find_ridges(const Form& form);

}  // namespace bvpkit::detail
