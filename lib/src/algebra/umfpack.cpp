#include "algebra/umfpack.hpp"

#include <umfpack.h>

#include <array>
#include <new>
#include <stdexcept>
#include <string>

namespace bvpkit::detail {
namespace {

template <void (*Free)(void**)>
struct Release {
  void operator()(void* handle) const { Free(&handle); }
};

/// A singular matrix is an answer. Any other warning or error is a fault, and must not pass for one.
void require_answer(SuiteSparse_long status, const char* step) {
  if (status == UMFPACK_OK || status == UMFPACK_WARNING_singular_matrix) return;
  if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
  throw std::runtime_error(std::string("UMFPACK's ") + step + " failed with status " +
                           std::to_string(status));
}

class Umfpack final : public SparseSolver {
 public:
  Umfpack() {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_UNSYMMETRIC;
    // A laxer threshold lets the elimination march along a growing mode.
    control_[UMFPACK_PIVOT_TOLERANCE] = 0.9;
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_MAX;
  }

  bool factorise(const CompressedColumns& matrix) override {
    matrix_ = matrix;
    numeric_.reset();
    if (!symbolic_ || !matrix.has_same_pattern) analyse();
    void* numeric = nullptr;
    const auto status = umfpack_dl_numeric(matrix.starts.data(), matrix.rows.data(), matrix.values.data(),
                                           symbolic_.get(), &numeric, control_.data(), nullptr);
    numeric_.reset(numeric);
    require_answer(status, "factorisation");
    return status == UMFPACK_OK;
  }

  void solve(std::span<const double> right_side, std::span<double> solution) override {
    require_answer(
        umfpack_dl_solve(UMFPACK_A, matrix_.starts.data(), matrix_.rows.data(), matrix_.values.data(),
                         solution.data(), right_side.data(), numeric_.get(), control_.data(), nullptr),
        "solve");
  }

 private:
  void analyse() {
    const auto size = static_cast<SuiteSparse_long>(matrix_.size);
    void* symbolic = nullptr;
    const auto status = umfpack_dl_symbolic(size, size, matrix_.starts.data(), matrix_.rows.data(),
                                            matrix_.values.data(), &symbolic, control_.data(), nullptr);
    symbolic_.reset(symbolic);
    require_answer(status, "analysis");
  }

  std::array<double, UMFPACK_CONTROL> control_{};
  CompressedColumns matrix_;
  std::unique_ptr<void, Release<umfpack_dl_free_symbolic>> symbolic_;
  std::unique_ptr<void, Release<umfpack_dl_free_numeric>> numeric_;
};

}  // namespace

std::unique_ptr<SparseSolver> make_umfpack() { return std::make_unique<Umfpack>(); }

}  // namespace bvpkit::detail
