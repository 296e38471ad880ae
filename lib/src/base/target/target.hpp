#pragma once

#include "base/kernels.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {

Kernels::Run run;
Kernels::Multiply multiply;
Kernels::AddWeighted add_weighted;
Kernels::SubtractProduct subtract_product;
Kernels::Couple couple;
Kernels::Factor factor;
Kernels::Substitute substitute;
Kernels::EliminateBelow eliminate_below;
Kernels::SumSeries sum_series;
Kernels::AddMultiple add_multiple;
Kernels::Spread spread;
Kernels::SumMoments sum_moments;
Kernels::Peak peak;
Kernels::WeighError weigh_error;

/// The same two for a system of several tiles.
Kernels::Factor factor_tiles;
Kernels::Substitute substitute_tiles;

}  // namespace bvpkit::detail::BVPKIT_TARGET
