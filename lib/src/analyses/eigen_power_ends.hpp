#pragma once

#include "analyses/eigen_form.hpp"

namespace bvpkit::detail {

/// Solves on a finite or an infinite interval, and stops short of two kinds of singular end of a problem of
/// second order. A power of the distance d continues the functions there.
/// - At an end other than 0 they may vanish like d^s, 0 < s < 1. Doubles are too sparse there for any mesh:
///   (1e-13)^(1/4) is 6e-4. The condition becomes d y' = s y.
/// - A condition that is a limit is taken at the stop.
FoundPairs eigen_with_power_ends(const Form& form, const EigenShape& shape, const EigenRequest& request,
                                 const Options& options, Work& work);

}  // namespace bvpkit::detail
