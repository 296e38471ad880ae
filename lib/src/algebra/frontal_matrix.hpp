#pragma once

#include <cstdint>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// A dense matrix that holds some rows and columns of a sparse one, and its partial LU factorisation.
class FrontalMatrix {
 public:
  /// Their numbers in the sparse matrix. They move with the pivots.
  std::vector<std::uint32_t> rows, columns;

  /// Must follow a change of their count.
  void set_zero();
  double* row(size_t index) { return &entries_[index * stride_]; }

  /// Takes as many stable pivots as it finds among the first rows and columns, and returns their count. They
  /// come first, with L below and U from the diagonal on. The Schur complement fills the rest.
  size_t eliminate(size_t summed_rows, size_t summed_columns);

 private:
  struct PanelOutcome {
    size_t pivots, refused;
  };
  /// In a few columns from the diagonal on. The refused ones come last.
  PanelOutcome eliminate_panel(size_t corner, size_t width, size_t summed_rows);
  void swap_columns(size_t first, size_t second, size_t height);

  size_t stride_ = 0;
  std::vector<double> entries_;
  /// Column by column.
  std::vector<double> panel_;
};

}  // namespace bvpkit::detail
