#pragma once

#include "analyses/eigen_form.hpp"
#include "solve/infinite_reach.hpp"

namespace bvpkit::detail {

/// Solves on growing cuts of an infinite interval, until a cut holds every place at which an eigenfunction up
/// to the last wanted one can live. The values are negated for `rightmost`. `reach` may be that of a longer
/// interval, if the form stops short of a singular end.
FoundPairs eigen_on_cuts(const Form& form, const Reach& reach, const EigenShape& shape,
                         const EigenRequest& request, const Options& options, Work& work);

}  // namespace bvpkit::detail
