#pragma once

#include "bvpkit/options.hpp"
#include "collocation/model.hpp"
#include "collocation/scheme.hpp"

namespace bvpkit::detail {

/// Gives the algebraic unknowns of an index-1 form one more degree, and makes them continuous. Unless the
/// conditions are `Closing::given`, closes them by the constraints at one end. Returns the end that it took.
/// `guess` shows whether the constraints determine them at an end.
Closing make_continuous(Form& form, Closing closing, const Piecewise& guess);

/// The factor by which a continuous algebraic unknown carries an error from one mesh point to the next one
/// on the right: the product of (c - 1) / c over the nodes.
double error_growth(const Scheme& scheme);

}  // namespace bvpkit::detail
