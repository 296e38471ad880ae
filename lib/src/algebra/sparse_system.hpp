#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "algebra/entries.hpp"
#include "bvpkit/sparse_solver.hpp"

namespace bvpkit::detail {

/// Collects the entries of one square matrix after another, and hands each to a `SparseSolver`.
class SparseSystem {
 public:
  explicit SparseSystem(std::unique_ptr<SparseSolver> solver) : solver_(std::move(solver)) {}

  /// Starts an empty matrix.
  void begin(size_t size);
  /// Entries at the same place add up.
  void add(size_t row, size_t column, double value) {
    if (value != 0) triplets_.push_back({row, column, value});
  }
  EntrySink sink() {
    return [this](size_t row, size_t column, double value) { add(row, column, value); };
  }
  /// Returns false if the matrix is singular.
  bool factorise();

  /// Replaces a right side by the solution.
  void solve(std::span<double> vector);
  /// The same for a residual, if the matrix is that of `entries`.
  void solve(const Entries& entries, Piecewise& vector);

 private:
  struct Triplet {
    size_t row, column;
    double value;
  };
  /// Returns whether the pattern is the last one again.
  bool compress();

  size_t size_ = 0;
  std::vector<Triplet> triplets_;
  std::vector<std::int64_t> starts_, rows_;
  std::vector<double> values_;
  std::unique_ptr<SparseSolver> solver_;
};

/// The general solver: the whole Jacobian of a problem without integrals goes to `system`.
std::unique_ptr<Factorisation> make_sparse_factorisation(SparseSystem& system);

}  // namespace bvpkit::detail
