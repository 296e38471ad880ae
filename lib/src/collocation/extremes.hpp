#pragma once

#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

struct Extreme {
  double place, value;
};

/// The least and the greatest value of an unknown, between the mesh points too.
Extreme lowest_of(const Piecewise& x, size_t unknown);
Extreme highest_of(const Piecewise& x, size_t unknown);

}  // namespace bvpkit::detail
