#pragma once

#include <vector>

#include "base/kernels.hpp"
#include "base/lazy_table.hpp"
#include "base/limits.hpp"

namespace bvpkit::detail {

/// Points in [0, 1], and the values there of the basis of pieces with a given number of stages.
class Grid {
 public:
  Grid(std::vector<double> points, size_t stages) : points_(std::move(points)), stages_(stages) {}

  [[nodiscard]] const std::vector<double>& points() const { return points_; }
  [[nodiscard]] size_t size() const { return points_.size(); }

  /// A derivative by s, at most the order: a row for each point, a column for each coefficient.
  [[nodiscard]] TableView table(size_t order, size_t derivative) const {
    const size_t columns = order + stages_;
    const double* const all = tables_.get(order, [&] { return tabulate(order); }).data();
    return {all + derivative * size() * columns, size(), columns, columns};
  }

 private:
  [[nodiscard]] std::vector<double> tabulate(size_t order) const;

  std::vector<double> points_;
  size_t stages_;
  LazyTable<std::vector<double>, max_order + 1> tables_;
};

/// The values at `s` of a derivative of each basis polynomial.
std::vector<double> basis_at(size_t order, size_t stages, size_t derivative, double s);

/// The tables that do not depend on the collocation nodes. They are built once for each number of stages.
class Basis {
 public:
  static const Basis& of(size_t stages);

  /// s = 0 and s = 1.
  Grid ends;
  /// A point in each third: near the left end, in the middle and near the right end.
  Grid thirds;
  /// Enough points to find the largest value of a piece.
  [[nodiscard]] const Grid& dense(size_t order) const;
  /// A few points, for the norm of a Newton step.
  Grid sparse;
  static constexpr size_t sparse_points = 4;

  /// Gauss nodes, and the matrix that takes values there to coefficients.
  struct Interpolation {
    std::vector<double> points, matrix;
    [[nodiscard]] TableView table() const {
      return {matrix.data(), points.size(), points.size(), points.size()};
    }
  };
  [[nodiscard]] const Interpolation& interpolation(size_t order) const;

  /// For each derivative by s up to the order, the matrix from the coefficients of a piece to its Legendre
  /// terms.
  [[nodiscard]] const std::vector<double>& legendre_terms(size_t order) const;

 private:
  explicit Basis(size_t stages);

  size_t stages_;
  LazyTable<Grid, max_order + 1> dense_;
  LazyTable<Interpolation, max_order + 1> interpolation_;
  LazyTable<std::vector<double>, max_order + 1> legendre_terms_;
};

}  // namespace bvpkit::detail
