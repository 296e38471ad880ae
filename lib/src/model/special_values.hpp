#pragma once

#include <cstddef>

namespace bvpkit::detail {

enum class Special {
  cbrt,
  gamma,
  lgamma,
  lambertw,
  airyai,
  airybi,
  besselj,
  bessely,
  besseli,
  besselk,
  expint,
  legendre,
};

/// A derivative of a special function, NaN where it has no real value. Some have no use for an order.
double special_value(Special function, double order, std::size_t derivative, double x);

}  // namespace bvpkit::detail
