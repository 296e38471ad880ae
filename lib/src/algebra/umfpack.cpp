#include "algebra/umfpack.hpp"

#include <umfpack.h>

#include <array>
#include <cstdint>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>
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

/// The index of the `dl` routines: `SuiteSparse_long` up to SuiteSparse 5, and `int64_t` from 6 on.
template <class Status, class Index, class... Others>
Index first_parameter_of(Status (*function)(Index, Others...));
using UmfpackIndex = decltype(first_parameter_of(umfpack_dl_symbolic));

/// Indices as UMFPACK takes them. They are copied only where its type is another one.
class UmfpackIndices {
 public:
  template <class Index>
  void refer_to(std::span<const Index> indices) {
    if constexpr (std::is_same_v<Index, UmfpackIndex>) {
      data_ = indices.data();
    } else {
      copy(indices);
    }
  }

  void copy(std::span<const std::int64_t> indices) {
    own_.assign(indices.begin(), indices.end());
    data_ = own_.data();
  }

  [[nodiscard]] const UmfpackIndex* data() const { return data_; }

 private:
  const UmfpackIndex* data_ = nullptr;
  std::vector<UmfpackIndex> own_;
};

/// The errors that the analysis, the factorisation and the solve document, but for the lack of memory.
const char* meaning_of(UmfpackIndex status) {
  switch (status) {
    case UMFPACK_ERROR_n_nonpositive: return "the matrix is empty";
    case UMFPACK_ERROR_invalid_matrix: return "the matrix is not in compressed columns with increasing rows";
    case UMFPACK_ERROR_argument_missing: return "an argument is missing";
    case UMFPACK_ERROR_different_pattern: return "the pattern is not the one that was analysed";
    case UMFPACK_ERROR_invalid_Symbolic_object: return "there is no valid analysis";
    case UMFPACK_ERROR_invalid_Numeric_object: return "there are no valid factors";
    case UMFPACK_ERROR_invalid_system: return "the system is not square";
    case UMFPACK_ERROR_ordering_failed: return "the ordering failed";
    case UMFPACK_ERROR_internal_error: return "an internal error";
    default: return "an unknown error";
  }
}

/// A singular matrix is an answer: its solution is not finite. Any other warning or error is a fault, and
/// must not pass for one.
void require_answer(UmfpackIndex status, const char* step) {
  if (status == UMFPACK_OK || status == UMFPACK_WARNING_singular_matrix) return;
  if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
  throw std::runtime_error(std::string("UMFPACK's ") + step + " failed with status " +
                           std::to_string(status) + ": " + meaning_of(status));
}

using UmfpackSymbolic = std::unique_ptr<void, Release<umfpack_dl_free_symbolic>>;
using UmfpackNumeric = std::unique_ptr<void, Release<umfpack_dl_free_numeric>>;

/// So many entries take some hundredths of a second, which no time limit needs to interrupt.
constexpr size_t quick_entries = 100'000;

/// One factorisation with all that it needs, since a time limit may leave it behind.
struct UmfpackJob {
  void take(const CompressedColumns& matrix, bool as_copy) {
    size = static_cast<UmfpackIndex>(matrix.size);
    if (as_copy) {
      starts.copy(matrix.starts);
      rows.copy(matrix.rows);
      own_values.assign(matrix.values.begin(), matrix.values.end());
    } else {
      starts.refer_to(matrix.starts);
      rows.refer_to(matrix.rows);
    }
    values = as_copy ? own_values.data() : matrix.values.data();
  }

  void run() {
    if (!symbolic) analyse();
    void* handle = nullptr;
    const auto status = umfpack_dl_numeric(starts.data(), rows.data(), values, symbolic.get(), &handle,
                                           control.data(), nullptr);
    numeric.reset(handle);
    require_answer(status, "factorisation");
    is_regular = status == UMFPACK_OK;
  }

  void analyse() {
    void* handle = nullptr;
    const auto status =
        umfpack_dl_symbolic(size, size, starts.data(), rows.data(), values, &handle, control.data(), nullptr);
    symbolic.reset(handle);
    require_answer(status, "analysis");
  }

  UmfpackIndex size = 0;
  UmfpackIndices starts, rows;
  const double* values = nullptr;
  std::vector<double> own_values;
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
    const auto job = std::make_shared<UmfpackJob>();
    job->control = control_;
    if (matrix.has_same_pattern) job->symbolic = std::move(last_->symbolic);
    last_ = std::make_shared<UmfpackJob>();
    const bool may_be_abandoned = has_deadline() && matrix.values.size() > quick_entries;
    job->take(matrix, may_be_abandoned);
    if (may_be_abandoned) {
      run_abandonable([job] { job->run(); });
    } else {
      job->run();
    }
    last_ = job;
    return job->is_regular;
  }

  void solve(std::span<const double> right_side, std::span<double> solution) override {
    require_answer(
        umfpack_dl_solve(UMFPACK_A, last_->starts.data(), last_->rows.data(), last_->values, solution.data(),
                         right_side.data(), last_->numeric.get(), control_.data(), nullptr),
        "solve");
  }

 private:
  std::array<double, UMFPACK_CONTROL> control_{};
  /// Empty if the last factorisation did not end.
  std::shared_ptr<UmfpackJob> last_ = std::make_shared<UmfpackJob>();
};

}  // namespace

std::unique_ptr<SparseSolver> make_umfpack() { return std::make_unique<Umfpack>(); }

}  // namespace bvpkit::detail
