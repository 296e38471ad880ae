#pragma once

#include <optional>

#include "analyses/eigen_finite.hpp"

namespace bvpkit::detail {

/// Solves a problem of second order whose eigenfunctions vanish like d^s, 0 < s < 1, at the distance d from a
/// singular end other than 0. Doubles are too sparse there for any mesh: (1e-13)^(1/4) is 6e-4. So the
/// interval stops short of the end with the condition d y' = s y, and the power continues the functions.
/// Nothing if the problem has no such end. `whole` is the form as it stands.
std::optional<EigenResult> eigen_with_power_ends(const Form& form, const FiniteEigenproblem& whole,
                                                 const Shape& shape, const EigenRequest& request,
                                                 const Options& options, Work& work);

}  // namespace bvpkit::detail
