#pragma once

#include <optional>

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Where an equation has a jump or a kink inside an interval of `x`, if it has one. It zooms in on the
/// largest fourth difference of the defect, which would vanish quickly if that were smooth.
std::optional<double> locate_break(const Model& model, const Piecewise& x, size_t interval, size_t equation,
                                   Sampler& sampler);

/// The same for a pole. It needs no formula, so it finds those in a callable.
std::optional<double> locate_pole(const Model& model, const Piecewise& x, size_t interval, size_t equation,
                                  Sampler& sampler);

}  // namespace bvpkit::detail
