#pragma once

#include <array>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// A polynomial on [0, 1] as the sum of term[l] * P_l(2s - 1), with the Legendre polynomials P_l.
template <class Real>
struct LegendreSeries {
  std::array<Real, max_coefficients + 2> term;
  size_t size = 0;

  /// Replaces it by the antiderivative that has the value `start` at 0.
  void integrate(Real start) {
    static constexpr auto half_inverse = [] {
      std::array<Real, max_coefficients + 2> table{};
      for (size_t l = 0; l < table.size(); ++l) table[l] = 1 / static_cast<Real>(2 * (2 * l + 1));
      return table;
    }();
    term[size] = term[size + 1] = 0;
    Real below = term[0] * half_inverse[0];
    term[0] = start + (below - term[1] * half_inverse[1]);
    for (size_t l = 1; l <= size; ++l) {
      const Real here = term[l] * half_inverse[l];
      term[l] = below - term[l + 1] * half_inverse[l + 1];
      below = here;
    }
    ++size;
  }

  void differentiate() {
    if (size == 0) return;
    std::array<Real, 2> sums{};
    Real above = term[--size];
    for (size_t l = size; l-- > 0;) {
      sums[l % 2] += above;
      above = term[l];
      term[l] = static_cast<Real>(2 * (2 * l + 1)) * sums[l % 2];
    }
  }

  /// Clenshaw's algorithm.
  Real operator()(Real s) const {
    const Real x = 2 * s - 1;
    Real next = 0;
    Real after = 0;
    for (size_t l = size; l-- > 0;) {
      const auto n = static_cast<Real>(l);
      const Real current = term[l] - (n + 1) / (n + 2) * after + (2 * n + 1) / (n + 1) * x * next;
      after = next;
      next = current;
    }
    return next;
  }
};

/// A derivative, by the local variable s, of the piece whose coefficients are `coefficient(0)` and on:
/// `order` derivatives at s = 0, then `stages` Legendre terms of the next derivative.
template <class Real, class Coefficient>
LegendreSeries<Real> piece_series(size_t order, size_t stages, size_t derivative, Coefficient coefficient) {
  LegendreSeries<Real> series;
  series.size = stages;
  for (size_t l = 0; l < stages; ++l) series.term[l] = coefficient(order + l);
  for (size_t d = order; d > derivative; --d) series.integrate(coefficient(d - 1));
  for (size_t d = order; d < derivative; ++d) series.differentiate();
  return series;
}

}  // namespace bvpkit::detail
