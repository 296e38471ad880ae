#include "algebra/umfpack.hpp"

#include <umfpack.h>

#include <array>
#include <cstdint>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/abandonable.hpp"
#include "base/deadline.hpp"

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

using UmfpackSymbolic = std::unique_ptr<void, Release<umfpack_dl_free_symbolic>>;
using UmfpackNumeric = std::unique_ptr<void, Release<umfpack_dl_free_numeric>>;

/// So many entries take some hundredths of a second, which no time limit needs to interrupt.
constexpr size_t quick_entries = 100'000;

/// One factorisation with all that it needs, since a time limit may leave it behind.
struct UmfpackJob {
  void copy_matrix() {
    starts.assign(matrix.starts.begin(), matrix.starts.end());
    rows.assign(matrix.rows.begin(), matrix.rows.end());
    values.assign(matrix.values.begin(), matrix.values.end());
    matrix = {matrix.size, starts, rows, values, matrix.has_same_pattern};
  }

  void run() {
    if (!symbolic) analyse();
    void* handle = nullptr;
    const auto status = umfpack_dl_numeric(matrix.starts.data(), matrix.rows.data(), matrix.values.data(),
                                           symbolic.get(), &handle, control.data(), nullptr);
    numeric.reset(handle);
    require_answer(status, "factorisation");
    is_regular = status == UMFPACK_OK;
  }

  void analyse() {
    const auto size = static_cast<SuiteSparse_long>(matrix.size);
    void* handle = nullptr;
    const auto status = umfpack_dl_symbolic(size, size, matrix.starts.data(), matrix.rows.data(),
                                            matrix.values.data(), &handle, control.data(), nullptr);
    symbolic.reset(handle);
    require_answer(status, "analysis");
  }

  CompressedColumns matrix;
  std::vector<std::int64_t> starts, rows;
  std::vector<double> values;
  std::array<double, UMFPACK_CONTROL> control{};
  UmfpackSymbolic symbolic;
  UmfpackNumeric numeric;
  bool is_regular = false;
};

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
    const auto job = std::make_shared<UmfpackJob>();
    job->matrix = matrix;
    job->control = control_;
    if (matrix.has_same_pattern) job->symbolic = std::move(symbolic_);
    symbolic_.reset();
    if (has_deadline() && matrix.values.size() > quick_entries) {
      job->copy_matrix();
      run_abandonable([job] { job->run(); });
    } else {
      job->run();
    }
    symbolic_ = std::move(job->symbolic);
    numeric_ = std::move(job->numeric);
    return job->is_regular;
  }

  void solve(std::span<const double> right_side, std::span<double> solution) override {
    require_answer(
        umfpack_dl_solve(UMFPACK_A, matrix_.starts.data(), matrix_.rows.data(), matrix_.values.data(),
                         solution.data(), right_side.data(), numeric_.get(), control_.data(), nullptr),
        "solve");
  }

 private:
  std::array<double, UMFPACK_CONTROL> control_{};
  CompressedColumns matrix_;
  UmfpackSymbolic symbolic_;
  UmfpackNumeric numeric_;
};

}  // namespace

std::unique_ptr<SparseSolver> make_umfpack() { return std::make_unique<Umfpack>(); }

}  // namespace bvpkit::detail
