#include "algebra/solver_choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algebra/umfpack.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

/// A user's solver, with each answer put back into the equations. The error estimate is itself a linear
/// solve, so a solver that returned zeros would make any guess look converged.
class CheckedSolver final : public SparseSolver {
 public:
  explicit CheckedSolver(std::unique_ptr<SparseSolver> solver) : solver_(std::move(solver)) {
    if (!solver_) throw InvalidInput("the factory of the sparse solver returned none");
  }

  bool factorise(const CompressedColumns& matrix) override {
    matrix_ = matrix;
    return solver_->factorise(matrix);
  }

  void solve(std::span<const double> right_side, std::span<double> solution) override {
    // Far above the backward error of a solver that works, even in single precision.
    constexpr double allowed = 1e-3;
    solver_->solve(right_side, solution);
    const double error = backward_error(right_side, solution);
    if (error > allowed)
      throw InvalidInput("the sparse solver's answer misses the equations by " + text(error, 2) +
                         " of their terms");
  }

 private:
  /// max |b - A x| / max (|b| + |A| |x|). Rows that are not finite are left to the caller, who finds them
  /// singular.
  [[nodiscard]] double backward_error(std::span<const double> b, std::span<const double> x) const {
    std::vector<double> residual(b.begin(), b.end());
    std::vector<double> terms(b.size());
    for (size_t column = 0; column < matrix_.size; ++column) {
      const auto end = static_cast<size_t>(matrix_.starts[column + 1]);
      for (auto e = static_cast<size_t>(matrix_.starts[column]); e < end; ++e) {
        const auto row = static_cast<size_t>(matrix_.rows[e]);
        const double term = matrix_.values[e] * x[column];
        residual[row] -= term;
        terms[row] += std::abs(term);
      }
    }
    double missed = 0;
    double size = std::numeric_limits<double>::min() / epsilon;  // below it, terms underflow
    for (size_t row = 0; row < b.size(); ++row) {
      if (!std::isfinite(residual[row])) return 0;
      missed = std::max(missed, std::abs(residual[row]));
      size = std::max(size, std::abs(b[row]) + terms[row]);
    }
    return missed / size;
  }

  std::unique_ptr<SparseSolver> solver_;
  CompressedColumns matrix_;
};

}  // namespace

SparseSolverFactory chosen_solver(const Options& options) {
  if (options.sparse_solver)
    return [&make = options.sparse_solver] { return std::make_unique<CheckedSolver>(make()); };
  if (options.linear_solver == LinearSolver::umfpack) return make_umfpack;
  return {};
}

}  // namespace bvpkit::detail
