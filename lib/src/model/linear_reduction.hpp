#pragma once

#include <optional>

#include "model/chains.hpp"

namespace bvpkit::detail {

struct LinearReduction {
  Reduction reduction;
  /// Where the index or the degrees of freedom change, so that the reduction does not hold.
  std::optional<double> rank_change;
};

/// Stoever's (1999) regularisation of a linear DAE: at each point the derivative array gives the constraints
/// and the differential equations of an equivalent system of index 1. All unknowns become continuous, and
/// the result needs nodes that end at 1. Nothing if the derivative array would be too large.
std::optional<LinearReduction> reduce_linear(Form form);

}  // namespace bvpkit::detail
