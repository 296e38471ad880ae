#pragma once

#include "base/kernels.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {

Kernels::Run run;
Kernels::Multiply multiply;
Kernels::AddWeighted add_weighted;
Kernels::SubtractProduct subtract_product;
Kernels::Factor factor;
Kernels::Substitute substitute;
Kernels::SumSeries sum_series;
Kernels::Peak peak;
Kernels::WeighError weigh_error;

}  // namespace bvpkit::detail::BVPKIT_TARGET
