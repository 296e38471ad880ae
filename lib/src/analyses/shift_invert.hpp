#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "algebra/discrete_system.hpp"
#include "analyses/pencil.hpp"
#include "base/matrix.hpp"

namespace bvpkit::detail {

/// The whole spectrum of a pencil on one mesh, from the dense matrix of B (A + shift B)^-1.
class ShiftInvert {
 public:
  /// `target` is where eigenvalues are wanted. The shift keeps clear of it, since it may be one.
  ShiftInvert(const Pencil& pencil, MeshPtr mesh, size_t stages, double target);

  [[nodiscard]] size_t size() const { return rows_.size(); }
  [[nodiscard]] double shift() const { return shift_; }

  /// A real eigenvalue or the first of a complex pair, and its column among the vectors.
  struct Candidate {
    std::complex<double> value;
    size_t column;
  };
  /// The finite eigenvalues. Nothing if the pencil is singular or not finite.
  std::optional<std::vector<Candidate>> solve(bool with_vectors);

  [[nodiscard]] Piecewise function(size_t column);

 private:
  /// A row of a residual: in an interval, or in the tail.
  struct Row {
    size_t interval, index;
  };
  static double& entry(Piecewise& residual, const Row& row);
  double typical_eigenvalue(const Pencil& pencil);
  Piecewise inverse_of(const Vector& values);

  std::shared_ptr<const Scheme> scheme_;
  Model b_;
  std::optional<Model> shifted_;
  DiscreteSystem product_, inverse_;
  Piecewise zero_;
  /// Those in which B is not zero.
  std::vector<Row> rows_;
  double shift_ = 0;
  Matrix vectors_;
};

}  // namespace bvpkit::detail
