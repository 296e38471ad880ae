#include <Eigen/LU>
#include <Eigen/QR>
#include <memory>
#include <utility>

#include "base/abandonable.hpp"
#include "base/matrix.hpp"

namespace bvpkit::detail {

DenseLu::DenseLu(Matrix matrix) : factors_(std::move(matrix)) {
  row_scales_ = factors_.cwiseAbs().rowwise().maxCoeff().cwiseMax(1e-300).cwiseInverse();
  factors_.array().colwise() *= row_scales_.array();
  const auto factorise = [](Matrix& entries, auto& permutation) {
    permutation = Eigen::PartialPivLU<Eigen::Ref<Matrix>>(entries).permutationP();
  };
  constexpr Eigen::Index quick_size = 600;  // some hundredths of a second
  if (factors_.rows() <= quick_size) {
    factorise(factors_, permutation_);
    return;
  }
  const auto job =
      std::make_shared<std::pair<Matrix, decltype(permutation_)>>(std::move(factors_), permutation_);
  run_abandonable([job, factorise] { factorise(job->first, job->second); });
  factors_ = std::move(job->first);
  permutation_ = job->second;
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
