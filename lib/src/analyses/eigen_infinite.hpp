#pragma once

#include "bvpkit/eigen.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Solves on growing cuts of an infinite interval, until a cut holds every place at which an eigenfunction up
/// to the last wanted one can live. The values are negated for `rightmost`.
EigenResult eigen_on_cuts(const Form& form, const Shape& shape, const EigenRequest& request,
                          const Options& options, Work& work);

}  // namespace bvpkit::detail
