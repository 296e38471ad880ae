#include <Eigen/LU>
#include <Eigen/QR>
#include <utility>

#include "base/matrix.hpp"

namespace bvpkit::detail {

DenseLu::DenseLu(Matrix matrix) : factors_(std::move(matrix)) {
  row_scales_ = factors_.cwiseAbs().rowwise().maxCoeff().cwiseMax(1e-300).cwiseInverse();
  factors_.array().colwise() *= row_scales_.array();
  permutation_ = Eigen::PartialPivLU<Eigen::Ref<Matrix>>(factors_).permutationP();
}

bool DenseLu::is_regular() const { return factors_.allFinite() && (factors_.diagonal().array() != 0).all(); }

double DenseLu::determinant_sign() const {
  return static_cast<double>(permutation_.determinant()) * factors_.diagonal().cwiseSign().prod();
}

double DenseLu::log_determinant() const {
  return (factors_.diagonal().array().abs() / row_scales_.array()).log().sum();
}

Matrix DenseLu::solve(const Matrix& right_sides) const {
  Matrix solution = permutation_ * (row_scales_.asDiagonal() * right_sides);
  factors_.triangularView<Eigen::UnitLower>().solveInPlace(solution);
  factors_.triangularView<Eigen::Upper>().solveInPlace(solution);
  return solution;
}

Vector solve_least_squares(const Matrix& matrix, const Vector& right_side) {
  return matrix.completeOrthogonalDecomposition().solve(right_side);
}

}  // namespace bvpkit::detail
