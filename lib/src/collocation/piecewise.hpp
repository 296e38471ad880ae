#pragma once

#include <span>

#include "collocation/grid.hpp"
#include "collocation/layout.hpp"
#include "collocation/legendre.hpp"
#include "collocation/mesh.hpp"

namespace bvpkit::detail {

/// The coefficients of every unknown on every interval, and a tail that starts with the parameters.
///
/// A residual has the same shape: the jumps at the right end in place of the Taylor values, an equation at
/// the nodes in place of the stages, and the conditions in the tail.
class Piecewise {
 public:
  Piecewise() = default;
  /// All zero.
  Piecewise(MeshPtr mesh, Space space);

  /// Keeps the memory, and leaves the coefficients undefined.
  void reshape(const MeshPtr& mesh, const Space& space);
  void reshape_like(const Piecewise& other) { reshape(other.mesh_, other.space_); }
  void set_zero();

  [[nodiscard]] bool empty() const { return !mesh_; }
  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] const MeshPtr& shared_mesh() const { return mesh_; }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Layout& layout() const { return *space_.layout; }

  Pack* block(size_t index) { return data_.data() + index * rows_; }
  [[nodiscard]] const Pack* block(size_t index) const { return data_.data() + index * rows_; }
  double& at(size_t interval, size_t row) { return block(interval / lanes)[row][interval % lanes]; }
  [[nodiscard]] double at(size_t interval, size_t row) const {
    return block(interval / lanes)[row][interval % lanes];
  }
  double* tail() { return flat(block(mesh_->blocks())); }
  [[nodiscard]] const double* tail() const { return flat(block(mesh_->blocks())); }
  [[nodiscard]] std::span<const double> parameters() const { return {tail(), layout().parameters()}; }

  /// Copies the last interval into the padding.
  void fill_padding();

  /// this = base + factor * change
  void set_sum(const Piecewise& base, double factor, const Piecewise& change);
  /// In magnitude, or infinity if one is NaN.
  [[nodiscard]] double largest_coefficient() const;
  [[nodiscard]] bool is_finite() const { return largest_coefficient() < unbounded; }
  [[nodiscard]] bool is_zero() const { return largest_coefficient() == 0; }

  /// A derivative by the local variable s.
  [[nodiscard]] LegendreSeries<double> series(size_t interval, size_t unknown, size_t derivative) const {
    const size_t first = space_.first_row(unknown);
    const double* const piece = &block(interval / lanes)[first][interval % lanes];
    return piece_series<double>(layout().order(unknown), space_.stages, derivative,
                                [&](size_t c) { return piece[c * lanes]; });
  }

  /// The magnitudes of the two highest Legendre terms of a piece, which are small if it resolves its
  /// function.
  [[nodiscard]] double last_terms(size_t interval, size_t unknown) const;

  /// A derivative by the variable, at position `s` of an interval.
  [[nodiscard]] double value(size_t interval, double s, size_t unknown, size_t derivative = 0) const;
  double operator()(double t, size_t unknown, size_t derivative = 0) const;

  /// A derivative up to the order, times `factor`, at a grid's points in each interval of a block.
  void sample(size_t index, const Grid& grid, size_t unknown, size_t derivative, const Pack& factor,
              Pack* out) const;

 private:
  void allocate();

  MeshPtr mesh_;
  Space space_;
  size_t rows_ = 0;
  Packs data_;
};

inline double whole_power(double base, size_t exponent) {
  double result = 1;
  for (size_t i = 0; i < exponent; ++i) result *= base;
  return result;
}

inline Pack whole_power(const Pack& base, size_t exponent) {
  Pack result = broadcast(1);
  for (size_t i = 0; i < exponent; ++i) result = result * base;
  return result;
}

}  // namespace bvpkit::detail
