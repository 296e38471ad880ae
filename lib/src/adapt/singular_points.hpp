#pragma once

#include <optional>
#include <span>

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// An equation holds to rounding within this share of its terms.
inline constexpr double holds_to_rounding = 1e3 * epsilon;

/// Whether a zero is so near to one of the fixed points that it is that point's.
bool is_at_fixed_point(double t, const Mesh& mesh, std::span<const double> fixed);

/// Isolation: a place between the `fixed` points at which a determinant of the leading matrix passes through
/// zero along `x`, while its equations do not hold there to rounding. A true solution has a pole, a fold or a
/// near miss at such a place, however little of it the defect shows. `zeros` are places that are known
/// already.
std::optional<double> find_singular_point(const Model& model, const Piecewise& x,
                                          std::span<const double> fixed, std::span<const double> zeros,
                                          Sampler& sampler);

/// Whether those determinants have other signs at the start of `later` than at the end of `earlier`.
bool changes_orientation(const Model& model, const Piecewise& earlier, const Piecewise& later,
                         Sampler& sampler);

/// Whether they change sign in the last half interval of `x`, beyond the samples of `find_singular_point`.
bool turns_at_end(const Model& model, const Piecewise& x, Sampler& sampler);

}  // namespace bvpkit::detail
