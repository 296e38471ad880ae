#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>

namespace bvpkit {

/// A square sparse matrix, counted from 0. Column j has the entries from `starts[j]` up to `starts[j + 1]`,
/// by increasing row and each row once.
struct CompressedColumns {
  std::size_t size = 0;                    ///< the number of rows and of columns
  std::span<const std::int64_t> starts{};  ///< `size + 1` offsets into `rows` and `values`
  std::span<const std::int64_t> rows{};    ///< of each entry
  std::span<const double> values{};        ///< of each entry
  /// Whether `starts` and `rows` are those of this solver's last matrix, so that its ordering can be kept.
  bool has_same_pattern = false;
};

/// A linear solver for `Options::sparse_solver`. One thread at a time calls it, and what it throws passes
/// through `solve`. The matrices are unsymmetric and have zeros on the diagonal, so it must pivot.
class SparseSolver {
 public:
  SparseSolver() = default;
  SparseSolver(const SparseSolver&) = delete;
  SparseSolver& operator=(const SparseSolver&) = delete;
  virtual ~SparseSolver() = default;

  /// Returns false if the matrix is singular. Its arrays stay valid for every `solve` that follows.
  virtual bool factorise(const CompressedColumns& matrix) = 0;

  /// Solves with the last matrix, which was regular. The two vectors have its size and do not overlap.
  virtual void solve(std::span<const double> right_side, std::span<double> solution) = 0;
};

/// Returns a new solver each time. A solve may take several, and the threads of `solve_all` may ask at the
/// same time. A `Solver` holds its last one until it solves again or is destroyed.
using SparseSolverFactory = std::function<std::unique_ptr<SparseSolver>()>;

}  // namespace bvpkit
