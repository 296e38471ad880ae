#pragma once

#include <span>

#include "collocation/model.hpp"

namespace bvpkit::detail {

/// What the unknowns without a guess start from.
struct Filling {
  /// It is moved inside an unknown's bounds.
  double constant = 0;
  /// Whether polynomials are added that fit as many conditions as they can, with the lowest degrees.
  bool fitted = true;
  /// The height of a parabola that is added first, for equations that degenerate where a slope vanishes.
  double arch = 0;
};

/// Sets each unknown that is not `given`.
void fit_polynomials(const Model& model, std::span<const char> given, std::span<const Bound> bounds,
                     const Filling& filling, Piecewise& x);

}  // namespace bvpkit::detail
