#pragma once

#include <Eigen/Core>
#include <complex>
#include <optional>

#include "base/limits.hpp"

namespace bvpkit::detail {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

inline Eigen::Index signed_index(size_t index) { return static_cast<Eigen::Index>(index); }
inline Matrix zero_matrix(size_t rows, size_t columns) {
  return Matrix::Zero(signed_index(rows), signed_index(columns));
}
inline double& at(Matrix& matrix, size_t row, size_t column) {
  return matrix(signed_index(row), signed_index(column));
}
inline double at(const Matrix& matrix, size_t row, size_t column) {
  return matrix(signed_index(row), signed_index(column));
}

// Eigen's decompositions are slow to compile, so they are instantiated once, behind these declarations.

/// Partial pivoting on rows scaled to size 1, in the matrix's own memory.
class DenseLu {
 public:
  explicit DenseLu(Matrix matrix);

  [[nodiscard]] bool is_regular() const;
  /// The determinant is its sign times the exponential of the other.
  [[nodiscard]] double determinant_sign() const;
  [[nodiscard]] double log_determinant() const;
  [[nodiscard]] Matrix solve(const Matrix& right_sides) const;

 private:
  Matrix factors_;
  Vector row_scales_;
  Eigen::PermutationMatrix<Eigen::Dynamic> permutation_;
};

/// The shortest of the least-squares solutions.
Vector solve_least_squares(const Matrix& matrix, const Vector& right_side);

/// A diagonal similarity that makes the norms of each row and its column alike. Returns the scales of the
/// columns.
Vector balance(Matrix& matrix);

struct Spectrum {
  Eigen::VectorXcd values;
  /// A column for each real eigenvalue, and for a complex pair the real and the imaginary part of the first.
  Matrix vectors;
};

/// Nothing if the iteration fails.
std::optional<Spectrum> spectrum_of(Matrix matrix, bool with_vectors);

}  // namespace bvpkit::detail
