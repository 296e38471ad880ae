#include "collocation/extremes.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// A polynomial of degree n has fewer than n extrema, so these set them well apart.
constexpr size_t samples_per_term = 4;
/// Each keeps 2/3 of the bracket, and a value is off by its square: (2/3)^80 = 1e-14.
constexpr int trisections = 40;

/// Of `sign` times the unknown.
Extreme greatest(const Piecewise& x, size_t unknown, double sign) {
  Extreme best{x.mesh()[0], -unbounded};
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    const LegendreSeries<double> piece = x.series(i, unknown, 0);
    double ceiling = sign * piece.term[0];  // since |P_n| <= 1
    for (size_t n = 1; n < piece.size; ++n) ceiling += std::abs(piece.term[n]);
    if (!(ceiling > best.value)) continue;
    const auto height = [&](double s) { return sign * piece(std::clamp(s, 0.0, 1.0)); };
    const size_t gaps = samples_per_term * piece.size;
    const double gap = 1 / static_cast<double>(gaps);
    for (size_t q = 0; q <= gaps; ++q) {
      double s = static_cast<double>(q) * gap;
      double low = std::max(0.0, s - gap);
      double high = std::min(1.0, s + gap);
      if (height(s) < std::max(height(low), height(high))) continue;
      for (int round = 0; round < trisections && ceiling > height(s); ++round) {
        const double third = (high - low) / 3;
        height(low + third) < height(high - third) ? low += third : high -= third;
      }
      if (height((low + high) / 2) > height(s)) s = (low + high) / 2;
      if (height(s) > best.value) best = {x.mesh()[i] + s * x.mesh().width(i), height(s)};
    }
  }
  return {best.place, sign * best.value};
}

}  // namespace

Extreme lowest_of(const Piecewise& x, size_t unknown) { return greatest(x, unknown, -1); }
Extreme highest_of(const Piecewise& x, size_t unknown) { return greatest(x, unknown, 1); }

}  // namespace bvpkit::detail
