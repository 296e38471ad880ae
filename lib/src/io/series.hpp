#pragma once

#include <span>

#include "base/limits.hpp"
#include "bvpkit/figure.hpp"

namespace bvpkit::detail {

/// Of finite values. It is empty if there are none.
struct ValueSpan {
  double least = unbounded, greatest = -unbounded;

  [[nodiscard]] double extent() const { return least < greatest ? greatest - least : 0; }
};

ValueSpan span_of(std::span<const double> values, ValueSpan earlier = {});

/// Throws `InvalidInput` unless the series has as many values y as x.
void require_pairs(const Figure::Series& series);

/// Puts series together in a panel only if each fills a good part of it, as far as eight panels allow.
std::vector<Figure::Panel> panels_by_size(std::vector<Figure::Series> series);

}  // namespace bvpkit::detail
