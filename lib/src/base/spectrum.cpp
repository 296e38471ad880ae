#include <Eigen/Eigenvalues>
#include <cmath>

#include "base/deadline.hpp"
#include "base/matrix.hpp"

namespace bvpkit::detail {

Vector balance(Matrix& matrix) {
  Vector scales = Vector::Ones(matrix.rows());
  for (int sweep = 0; sweep < 4; ++sweep) {
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
      const double ratio = matrix.row(i).lpNorm<1>() / matrix.col(i).lpNorm<1>();
      if (!(ratio > 1e-100 && ratio < 1e100)) continue;
      const double factor = std::ldexp(1.0, std::ilogb(ratio) / 2);
      matrix.col(i) *= factor;
      matrix.row(i) /= factor;
      scales(i) *= factor;
    }
  }
  return scales;
}

std::optional<Spectrum> spectrum_of(Matrix matrix, bool with_vectors) {
  check_deadline();
  if (!matrix.allFinite()) return std::nullopt;
  const Vector scales = balance(matrix);
  const Eigen::EigenSolver<Matrix> solver(matrix, with_vectors);
  if (solver.info() != Eigen::Success) return std::nullopt;
  Spectrum spectrum{solver.eigenvalues(), {}};
  if (with_vectors) spectrum.vectors = scales.asDiagonal() * solver.pseudoEigenvectors();
  return spectrum;
}

}  // namespace bvpkit::detail
