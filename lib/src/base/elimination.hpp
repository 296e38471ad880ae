#pragma once

#include <span>
#include <vector>

#include "base/matrix.hpp"

namespace bvpkit::detail {

/// Gaussian elimination with complete pivoting that reveals ranks whatever the scaling.
///
/// Beside each entry it keeps the sum of the magnitudes that went into it. An entry is zero if those have
/// cancelled, however large or small it is against the other entries.
class Elimination {
 public:
  struct Range {
    size_t first, end;
  };
  struct Pivot {
    size_t row, column;
    /// What is left of the entry, as a share of what went into it.
    double quality;
  };

  /// `sizes` are at least the magnitudes of the entries. Only the first `scaled` columns are ever pivoted on.
  Elimination(Matrix entries, Matrix sizes, size_t scaled);

  /// Makes a row less or more likely to be chosen.
  void weigh_row(size_t row, double weight) { row_scales_(signed_index(row)) *= weight; }

  /// Pivots in the unused ones of these rows and columns until they are zero, or `most` pivots are found.
  /// The pivot rows end up in reduced echelon form. Columns of `preferred` pivots win close contests.
  std::vector<Pivot> eliminate(Range rows, Range columns, std::span<const Pivot> preferred = {},
                               size_t most = ~size_t{0});

  /// Makes each of these columns a unit vector, as far as they are independent.
  void reduce_columns(std::span<const size_t> columns);

  [[nodiscard]] const Matrix& entries() const { return entries_; }

 private:
  /// A score of 0 stands for none.
  struct Candidate {
    Pivot pivot;
    double score;
  };

  [[nodiscard]] Candidate best_in(size_t column, Range rows, const Vector& weights) const;
  void clear_column(const Pivot& pivot, std::span<const Pivot> earlier);

  Matrix entries_, sizes_;
  Vector row_scales_, column_scales_;
  std::vector<char> used_;
};

}  // namespace bvpkit::detail
