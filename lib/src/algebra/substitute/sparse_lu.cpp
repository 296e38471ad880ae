// Takes the place of algebra/umfpack.cpp in a build without UMFPACK.

#include <Eigen/SparseLU>
#include <cstdint>

#include "algebra/umfpack.hpp"
#include "base/deadline.hpp"

namespace bvpkit::detail {
namespace {

class SparseLu final : public SparseSolver {
 public:
  bool factorise(const CompressedColumns& matrix) override {
    check_deadline();
    const auto size = static_cast<Eigen::Index>(matrix.size);
    const Sparse given =
        Eigen::Map<const Sparse>(size, size, static_cast<Eigen::Index>(matrix.values.size()),
                                 matrix.starts.data(), matrix.rows.data(), matrix.values.data());
    // Partial pivoting needs rows of equal size.
    row_factors_ = (given.cwiseAbs() * Eigen::VectorXd::Ones(size)).cwiseInverse();
    if (!row_factors_.allFinite()) return false;
    scaled_ = row_factors_.asDiagonal() * given;
    if (!matrix.has_same_pattern || !is_ordered_) lu_.analyzePattern(scaled_);
    is_ordered_ = true;
    lu_.factorize(scaled_);
    return lu_.info() == Eigen::Success;
  }

  void solve(std::span<const double> right_side, std::span<double> solution) override {
    const Eigen::VectorXd scaled =
        row_factors_.cwiseProduct(Eigen::Map<const Eigen::VectorXd>(right_side.data(), scaled_.rows()));
    Eigen::Map<Eigen::VectorXd>(solution.data(), scaled_.rows()) = lu_.solve(scaled);
  }

 private:
  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, std::int64_t>;

  Eigen::VectorXd row_factors_;
  Sparse scaled_;
  Eigen::SparseLU<Sparse> lu_;
  bool is_ordered_ = false;
};

}  // namespace

std::unique_ptr<SparseSolver> make_umfpack() { return std::make_unique<SparseLu>(); }

}  // namespace bvpkit::detail
