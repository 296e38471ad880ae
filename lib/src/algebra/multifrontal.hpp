#pragma once

#include <span>
#include <vector>

#include "algebra/assembly_tree.hpp"
#include "base/pack.hpp"

namespace bvpkit::detail {

/// Sparse LU factorisation by the multifrontal method, along a given tree.
///
/// Each node adds up its entries and the Schur complements of its children in a dense front. It eliminates
/// the rows and columns that are fully summed there, and passes on those that offer no stable pivot.
class Multifrontal {
 public:
  /// Starts an empty matrix, with a column for each home of the tree.
  void begin(AssemblyTree tree);

  /// Entries at the same place add up. It is fastest if they come in runs along their rows.
  void add(size_t row, size_t column, double value) {
    if (runs_.empty() || row != runs_.back().row || column != runs_.back().column + runs_.back().count ||
        tree_.homes[column] != tree_.homes[column - 1])
      runs_.push_back(
          {values_.size(), static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column), 0});
    ++runs_.back().count;
    values_.push_back(value);
  }

  /// Returns false if the matrix is singular, or if the elimination was unstable. No result depends on the
  /// number of threads.
  bool factorise(size_t threads);

  /// Replaces a right side by the solution.
  void solve(std::span<double> vector) const;

 private:
  /// Consecutive entries of a row, whose columns have the same home.
  struct Run {
    size_t first_value;
    std::uint32_t row, column, count;
  };
  struct Front {
    /// The pivots come first.
    std::vector<std::uint32_t> rows, columns;
    size_t pivots = 0;
    /// The rows of L, and then those of U from the last to the first, which is how a solve reads them.
    std::vector<double> factors;
    /// The Schur complement, until the parent takes it.
    Packs complement;
    bool is_stable = false;
  };
  class Indices;
  struct Workspace;

  void scale_rows();
  void find_homes_of_rows();
  void sort_runs();
  void factorise_front(size_t node, Workspace& work);
  void assemble(size_t node, Workspace& work);
  /// Adds the solution for this right side, which it overwrites.
  void substitute(std::span<double> right_side, std::span<double> solution) const;
  /// Sets b - A x, and returns its largest share of |b| + |A| |x|.
  double backward_error(std::span<const double> b, std::span<const double> x,
                        std::span<double> residual) const;

  AssemblyTree tree_;
  std::vector<Run> runs_;
  std::vector<double> values_, row_scales_;
  std::vector<std::uint32_t> row_homes_;
  /// The runs by the node that assembles them, and where those of each node start.
  std::vector<size_t> sorted_, starts_;
  std::vector<Front> fronts_;
};

}  // namespace bvpkit::detail
