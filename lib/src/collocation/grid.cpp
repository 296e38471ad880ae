#include "collocation/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

#include "collocation/legendre.hpp"
#include "collocation/nodes.hpp"

namespace bvpkit::detail {
namespace {

using Real = long double;

LegendreSeries<Real> basis_series(size_t order, size_t stages, size_t derivative, size_t index) {
  return piece_series<Real>(order, stages, derivative,
                            [&](size_t c) { return c == index ? Real{1} : Real{0}; });
}

/// P_l(2s - 1) for l below `count`.
std::array<Real, max_coefficients> legendre_values(size_t count, Real s) {
  std::array<Real, max_coefficients> values;
  values[0] = 1;
  for (size_t l = 0; l + 1 < count; ++l) {
    const auto n = static_cast<Real>(l);
    values[l + 1] = ((2 * n + 1) * (2 * s - 1) * values[l] - (l > 0 ? n * values[l - 1] : 0)) / (n + 1);
  }
  return values;
}

/// A derivative of the basis, with a row for each point.
void append_rows(size_t order, size_t stages, size_t derivative, std::span<const double> points,
                 std::vector<double>& table) {
  const size_t size = order + stages;
  std::vector<LegendreSeries<Real>> basis;
  basis.reserve(size);
  for (size_t c = 0; c < size; ++c) basis.push_back(basis_series(order, stages, derivative, c));
  for (const double s : points) {
    const std::array<Real, max_coefficients> legendre = legendre_values(size, s);
    for (size_t c = 0; c < size; ++c) {
      Real value = 0;
      for (size_t l = basis[c].size; l-- > 0;) value += basis[c].term[l] * legendre[l];
      // Exact zeros keep a condition at a mesh point free of the stages.
      if (s == 0 && derivative < order) value = c == derivative ? 1 : 0;
      if (s == 1 && derivative < order && c >= 2 * order - derivative) value = 0;
      table.push_back(static_cast<double>(value));
    }
  }
}

}  // namespace

std::vector<double> basis_at(size_t order, size_t stages, size_t derivative, double s) {
  std::vector<double> values;
  append_rows(order, stages, derivative, {&s, 1}, values);
  return values;
}

std::vector<double> Grid::tabulate(size_t order) const {
  std::vector<double> table;
  table.reserve((order + 1) * size() * (order + stages_));
  for (size_t derivative = 0; derivative <= order; ++derivative)
    append_rows(order, stages_, derivative, points_, table);
  return table;
}

const Basis& Basis::of(size_t stages) {
  static const LazyTable<Basis, max_stages + extra_stages + 1> all;
  return all.get(stages, [&] { return Basis(stages); });
}

Basis::Basis(size_t stages)
    : ends({0, 1}, stages),
      thirds({0.06, 0.5, 0.94}, stages),
      sparse({0, 0.27, 0.62, 1}, stages),
      stages_(stages) {}

const Grid& Basis::dense(size_t order) const {
  return dense_.get(order, [&] {
    const size_t gaps = 2 * std::max<size_t>(order + stages_ - 1, 1);
    std::vector<double> chebyshev(gaps + 1);
    for (size_t q = 1; q <= gaps; ++q) {
      chebyshev[q] =
          (1 - std::cos(std::numbers::pi * static_cast<double>(q) / static_cast<double>(gaps))) / 2;
    }
    return Grid(chebyshev, stages_);
  });
}

const std::vector<double>& Basis::legendre_terms(size_t order) const {
  return legendre_terms_.get(order, [&] {
    const size_t size = order + stages_;
    std::vector<double> matrix((order + 1) * size * size);
    for (size_t d = 0; d <= order; ++d) {
      for (size_t c = 0; c < size; ++c) {
        const auto series = basis_series(order, stages_, d, c);
        for (size_t l = 0; l < series.size; ++l)
          matrix[(d * size + l) * size + c] = static_cast<double>(series.term[l]);
      }
    }
    return matrix;
  });
}

const Basis::Interpolation& Basis::interpolation(size_t order) const {
  return interpolation_.get(order, [&] {
    const size_t size = order + stages_;
    Interpolation result{make_nodes(Nodes::gauss, size), std::vector<double>(size * size)};
    const std::vector<double> weights = quadrature_weights(result.points);
    for (size_t q = 0; q < size; ++q) {
      LegendreSeries<Real> lagrange;
      lagrange.size = size;
      const std::array<Real, max_coefficients> legendre = legendre_values(size, result.points[q]);
      for (size_t l = 0; l < size; ++l)
        lagrange.term[l] = static_cast<Real>(2 * l + 1) * weights[q] * legendre[l];
      for (size_t d = 0; d < order; ++d) {
        result.matrix[d * size + q] = static_cast<double>(lagrange(0));
        lagrange.differentiate();
      }
      for (size_t l = 0; l < stages_; ++l)
        result.matrix[(order + l) * size + q] = static_cast<double>(lagrange.term[l]);
    }
    return result;
  });
}

}  // namespace bvpkit::detail
