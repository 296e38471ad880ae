#pragma once

#include <span>
#include <vector>

#include "collocation/layout.hpp"
#include "model/program.hpp"

namespace bvpkit::detail {

/// The pattern of the derivatives of the equations by the highest derivatives that they use. Where this
/// matrix is singular, so are the equations.
///
/// The multipliers and constraints that index reduction adds are left out. An equation without a highest
/// derivative counts as differentiated until it has one.
struct LeadingMatrix {
  LeadingMatrix(const Program& equations, const Layout& layout, size_t multipliers);

  /// An entry of the equations' pattern, and its place in the matrix or in a block.
  struct Cell {
    size_t entry, row, column;
  };

  /// The determinant is the product of those of some diagonal blocks, most of which are single entries.
  struct Block {
    std::vector<size_t> equations;
    std::vector<Cell> cells;
  };

  [[nodiscard]] size_t size() const { return orders.size(); }

  /// The highest derivative of each unknown, and how often each equation counts as differentiated.
  std::vector<size_t> orders, shifts;
  /// Whether each equation, as it stands, brings in one more of the declared highest derivatives, in some
  /// order. That is the usual case, and shows without arithmetic that the equations determine them.
  bool is_triangular = false;
  /// The blocks that are not constant.
  std::vector<Block> varying;
};

/// The determinants of the varying blocks as expressions, for those that are small enough.
Numbers leading_determinants(const LeadingMatrix& leading, const Program& equations);

/// A varying block's determinant, from one number in each row of `stride` partial derivatives.
double determinant_of(const LeadingMatrix::Block& block, const double* partials, size_t stride);

}  // namespace bvpkit::detail
