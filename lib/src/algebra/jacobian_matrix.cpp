#include "algebra/jacobian_matrix.hpp"

#include <optional>

#include "algebra/integral_coupling.hpp"

namespace bvpkit::detail {

/// Takes the entries as a solver would, and only keeps them.
class JacobianMatrix::Recorder final : public Factorisation {
 public:
  Recorder(const Model& model, const Piecewise& x, std::vector<Triplet>& triplets)
      : model_(model), x_(x), sink_([&triplets](size_t row, size_t column, double value) {
          if (value != 0)
            triplets.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column), value});
        }) {}

  void begin(const JacobianShape& shape) override {
    entries_.emplace(shape);
    if (!model_.kernels.empty()) coupling_.emplace(model_.kernels, x_, Fineness(), shape);
  }

  void add_block(size_t block, const Pack* partials, size_t /*worker*/) override {
    entries_->emit_block(block, partials, sink_);
    if (coupling_) coupling_->add_block(block, partials);
  }

  bool finish(std::span<const ConditionTerm> conditions) override {
    const size_t intervals = x_.mesh().intervals();
    for (size_t i = 0; coupling_ && i < intervals; ++i) coupling_->emit(i, *entries_, sink_);
    for (const auto& [condition, interval, row, value] : conditions) {
      sink_(entries_->index(intervals, condition),
            entries_->index(interval == ConditionTerm::parameter ? intervals : interval, row), value);
    }
    return true;
  }

  void solve(Piecewise& /*vector*/) override {}

 private:
  const Model& model_;
  const Piecewise& x_;
  EntrySink sink_;
  std::optional<Entries> entries_;
  std::optional<IntegralCoupling> coupling_;
};

JacobianMatrix::JacobianMatrix(const Model& model, const Scheme& scheme, const Piecewise& x) {
  select(model, scheme);
  describe_jacobian(x, std::vector<double>(x.layout().unknowns() + x.layout().parameters(), 1));
  Recorder recorder(model, x, triplets_);
  Piecewise residual;
  is_finite_ = assemble(recorder, x, residual) == Outcome::ready;
}

void JacobianMatrix::multiply(const double* change, Piecewise& residual) const {
  const size_t rows = residual.space().rows();
  const size_t intervals = residual.mesh().intervals();
  std::vector<double> product(intervals * rows + residual.layout().conditions());
  for (auto entry = triplets_.begin(); entry != triplets_.end();) {
    const std::uint32_t row = entry->row;
    double total = 0;  // in a register, over a run of entries in one row
    for (; entry != triplets_.end() && entry->row == row; ++entry)
      total += entry->value * change[entry->column];
    product[row] += total;
  }
  const double* next = product.data();
  for (size_t i = 0; i < intervals; ++i) {
    for (size_t r = 0; r < rows; ++r) residual.at(i, r) = *next++;
  }
  std::copy_n(next, residual.layout().conditions(), residual.tail());
  residual.fill_padding();
}

}  // namespace bvpkit::detail
