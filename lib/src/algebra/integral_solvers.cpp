#include "algebra/integral_solvers.hpp"

#include <optional>
#include <utility>

#include "algebra/integral_coupling.hpp"
#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

class IntegralSolver : public Factorisation {
 public:
  IntegralSolver(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness, SparseSystem* sparse)
      : sparse_(sparse), kernels_(kernels), x_(x), fineness_(fineness) {}

  void begin(const JacobianShape& shape) final {
    entries_.emplace(shape);
    coupling_.emplace(kernels_, x_, fineness_, shape);
    intervals_ = shape.mesh->intervals();
    rows_ = shape.space.rows();
    allocate(shape);
  }

  void add_block(size_t block, const Pack* partials, size_t /*worker*/) final {
    entries_->emit_block(block, partials, sink());
    coupling_->add_block(block, partials);
  }

 protected:
  virtual void allocate(const JacobianShape& shape) = 0;
  virtual EntrySink sink() = 0;

  SparseSystem* sparse_;
  std::optional<Entries> entries_;
  std::optional<IntegralCoupling> coupling_;
  size_t intervals_ = 0, rows_ = 0;
  std::span<const Kernel> kernels_;

 private:
  const Piecewise& x_;
  Fineness fineness_;
};

class WholeSolver final : public IntegralSolver {
 public:
  using IntegralSolver::IntegralSolver;

  bool finish(std::span<const ConditionTerm> conditions) override {
    entries_->emit_conditions(conditions, sink());
    for (size_t i = 0; i < intervals_; ++i) coupling_->emit(i, *entries_, sink());
    return sparse_ != nullptr ? sparse_->factorise() : factors_.emplace(std::move(matrix_)).is_regular();
  }

  void solve(Piecewise& vector) override {
    Matrix values = zero_matrix(entries_->size(), 1);
    entries_->gather(vector, {values.data(), entries_->size()});
    if (sparse_ != nullptr) {
      sparse_->solve({values.data(), entries_->size()});
    } else {
      values = factors_->solve(values);
    }
    for (size_t c = 0; c < units_.size(); ++c) at(values, c, 0) *= units_[c];
    entries_->scatter({values.data(), entries_->size()}, vector);
  }

 private:
  /// A coefficient is h^d times a derivative. Where a kernel reads that derivative, the columns of the
  /// shortest intervals would outweigh all others in every row, and so spoil the choice of pivots.
  void choose_units(const JacobianShape& shape) {
    std::vector<size_t> highest(shape.layout().unknowns());
    for (const Kernel& kernel : kernels_) {
      for (const auto& [kind, index, derivative] : kernel.arguments) {
        if (kind == Kernel::Argument::Kind::inner) highest[index] = std::max(highest[index], derivative);
      }
    }
    const Mesh& mesh = *shape.mesh;
    units_.clear();
    for (size_t i = 0; i < intervals_; ++i) {
      const double share = mesh.width(i) / (mesh.points().back() - mesh[0]);
      for (size_t j = 0; j < highest.size(); ++j) {
        for (size_t c = 0; c < shape.layout().order(j) + shape.space.stages; ++c)
          units_.push_back(whole_power(share, std::min(c, highest[j])));
      }
    }
    units_.resize(entries_->size(), 1);
  }

  void allocate(const JacobianShape& shape) override {
    choose_units(shape);
    if (sparse_ != nullptr) return sparse_->begin(entries_->size());
    matrix_ = zero_matrix(entries_->size(), entries_->size());
  }

  EntrySink sink() override {
    return [this](size_t row, size_t column, double value) {
      if (sparse_ != nullptr) return sparse_->add(row, column, value * units_[column]);
      at(matrix_, row, column) += value * units_[column];
    };
  }

  std::vector<double> units_;
  Matrix matrix_;
  std::optional<DenseLu> factors_;
};

/// An interval's own system has its collocation equations, and in place of its jumps those of the interval
/// before it. The first interval has the conditions there, which `Entries` keeps in the last one.
class MarchingSolver final : public IntegralSolver {
 public:
  using IntegralSolver::IntegralSolver;

  bool finish(std::span<const ConditionTerm> conditions) override {
    entries_->emit_conditions(conditions, sink());
    return true;  // a singular interval shows as a solution that is not finite
  }

  void solve(Piecewise& vector) override {
    std::vector<double> residual(entries_->size());
    entries_->gather(vector, residual);
    coupling_->forget_known();
    Matrix last = zero_matrix(rows_, 1);
    for (size_t i = 0; i < intervals_; ++i) {
      Matrix right_side = -earlier_[i].lazyProduct(last);
      const size_t before = (i + intervals_ - 1) % intervals_;
      for (size_t r = 0; r < rows_; ++r)
        at(right_side, r, 0) += residual[entries_->index(is_jump_[r] != 0 ? before : i, r)];
      Matrix own = own_[i];
      const auto add = [&](size_t row, size_t column, double value) {
        at(own, row % rows_, column % rows_) += value;
      };
      coupling_->emit(i, *entries_, add, &vector, right_side.data());
      last = solve_interval(std::move(own), std::move(right_side));
      for (size_t r = 0; r < rows_; ++r) vector.at(i, r) = at(last, r, 0) * entries_->column_scale(r);
      coupling_->note_known(i, vector);
    }
    vector.fill_padding();
    std::fill_n(vector.tail(), vector.layout().conditions(), 0.0);
  }

 private:
  Matrix solve_interval(Matrix own, Matrix right_side) {
    if (sparse_ == nullptr) return DenseLu(std::move(own)).solve(right_side);
    sparse_->begin(rows_);
    for (size_t c = 0; c < rows_; ++c) {
      for (size_t r = 0; r < rows_; ++r) sparse_->add(r, c, at(own, r, c));
    }
    if (sparse_->factorise()) {
      sparse_->solve({right_side.data(), rows_});
    } else {
      right_side.fill(not_a_number);
    }
    return right_side;
  }

  void allocate(const JacobianShape& shape) override {
    own_.assign(intervals_, zero_matrix(rows_, rows_));
    earlier_ = own_;
    for (size_t j = 0; j < shape.layout().unknowns(); ++j) {
      is_jump_.insert(is_jump_.end(), shape.layout().order(j), 1);
      is_jump_.insert(is_jump_.end(), shape.space.stages, 0);
    }
  }

  EntrySink sink() override {
    return [this](size_t row, size_t column, double value) {
      const size_t interval = is_jump_[row % rows_] != 0 ? (row / rows_ + 1) % intervals_ : row / rows_;
      at((column / rows_ == interval ? own_ : earlier_)[interval], row % rows_, column % rows_) += value;
    };
  }

  std::vector<char> is_jump_;
  std::vector<Matrix> own_, earlier_;
};

}  // namespace

std::unique_ptr<Factorisation> make_whole_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                 Fineness fineness, SparseSystem* sparse) {
  return std::make_unique<WholeSolver>(kernels, x, fineness, sparse);
}

std::unique_ptr<Factorisation> make_marching_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                    Fineness fineness, SparseSystem* sparse) {
  return std::make_unique<MarchingSolver>(kernels, x, fineness, sparse);
}

}  // namespace bvpkit::detail
