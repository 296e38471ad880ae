#pragma once

#include "base/limits.hpp"

namespace bvpkit::detail {

/// How finely intervals are divided for the quadrature. A finer rule shows the error of a coarser one.
struct Fineness {
  /// Each also grades more gently towards a ridge, and further into a singularity.
  size_t extra_panels = 0;
  /// The longest gap between points.
  double spacing = unbounded;
};

}  // namespace bvpkit::detail
