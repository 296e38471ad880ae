#include "algebra/umfpack.hpp"

#include <umfpack.h>

#include <array>
#include <new>
#include <optional>

#include "algebra/entries.hpp"

namespace bvpkit::detail {
namespace {

using Index = SuiteSparse_long;

template <void (*Free)(void**)>
struct Release {
  void operator()(void* handle) const { Free(&handle); }
};

bool succeeded(Index status) {
  if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
  return status == UMFPACK_OK;
}

class Umfpack final : public Factorisation {
 public:
  Umfpack() {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_UNSYMMETRIC;
    // A laxer threshold lets the elimination march along a growing mode.
    control_[UMFPACK_PIVOT_TOLERANCE] = 0.9;
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_MAX;
  }

  void begin(const JacobianShape& shape) override {
    entries_.emplace(shape);
    numeric_.reset();
    triplets_ = {};
  }

  void add_block(size_t block, const Pack* partials, size_t /*worker*/) override {
    entries_->emit_block(block, partials, sink());
  }

  bool finish(std::span<const ConditionTerm> conditions) override {
    entries_->emit_conditions(conditions, sink());
    if (triplets_.values.empty() || !compress()) return false;
    void* numeric = nullptr;
    const Index status = umfpack_dl_numeric(starts_.data(), rows_.data(), values_.data(), symbolic_.get(),
                                            &numeric, control_.data(), nullptr);
    numeric_.reset(numeric);
    return succeeded(status);
  }

  void solve(Piecewise& vector) override {
    std::vector<double> right_side(entries_->size());
    std::vector<double> solution(entries_->size());
    entries_->gather(vector, right_side);
    succeeded(umfpack_dl_solve(UMFPACK_A, starts_.data(), rows_.data(), values_.data(), solution.data(),
                               right_side.data(), numeric_.get(), control_.data(), nullptr));
    entries_->scatter(solution, vector);
  }

 private:
  struct Triplets {
    std::vector<Index> rows, columns;
    std::vector<double> values;
  };

  EntrySink sink() {
    return [this](size_t row, size_t column, double value) {
      if (value == 0) return;
      triplets_.rows.push_back(static_cast<Index>(row));
      triplets_.columns.push_back(static_cast<Index>(column));
      triplets_.values.push_back(value);
    };
  }

  /// Sorts the entries into columns, and analyses their pattern unless it is the last one again.
  bool compress() {
    const auto size = static_cast<Index>(entries_->size());
    const size_t count = triplets_.values.size();
    std::vector<Index> starts(entries_->size() + 1);
    std::vector<Index> rows(count);
    values_.resize(count);
    const Index status = umfpack_dl_triplet_to_col(
        size, size, static_cast<Index>(count), triplets_.rows.data(), triplets_.columns.data(),
        triplets_.values.data(), starts.data(), rows.data(), values_.data(), nullptr);
    triplets_ = {};
    if (!succeeded(status)) return false;
    if (symbolic_ && starts == starts_ && rows == rows_) return true;
    starts_ = std::move(starts);
    rows_ = std::move(rows);
    void* symbolic = nullptr;
    const Index analysed = umfpack_dl_symbolic(size, size, starts_.data(), rows_.data(), values_.data(),
                                               &symbolic, control_.data(), nullptr);
    symbolic_.reset(symbolic);
    return succeeded(analysed);
  }

  std::array<double, UMFPACK_CONTROL> control_{};
  std::optional<Entries> entries_;
  Triplets triplets_;
  std::vector<Index> starts_, rows_;
  std::vector<double> values_;
  std::unique_ptr<void, Release<umfpack_dl_free_symbolic>> symbolic_;
  std::unique_ptr<void, Release<umfpack_dl_free_numeric>> numeric_;
};

}  // namespace

std::unique_ptr<Factorisation> make_umfpack() { return std::make_unique<Umfpack>(); }

}  // namespace bvpkit::detail
