#include "collocation/leading_matrix.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

using Cell = LeadingMatrix::Cell;

/// Laplace's expansion takes n! products.
constexpr size_t largest_expanded_block = 4;

/// Takes the cells that are alone in their row or column out of `cells`, until none is left, and calls `take`
/// with each.
template <class Take>
void peel(std::vector<Cell>& cells, size_t size, Take take) {
  PooledVector<size_t> counts(2 * size);
  for (size_t before = 0; before != cells.size();) {
    before = cells.size();
    std::fill(counts.begin(), counts.end(), 0);
    for (const Cell& cell : cells) ++counts[cell.row], ++counts[size + cell.column];
    for (const Cell& cell : cells) {
      size_t& in_row = counts[cell.row];
      size_t& in_column = counts[size + cell.column];
      if (std::min(in_row, in_column) != 1) continue;
      take(cell);
      in_row = in_column = 0;
    }
    std::erase_if(cells,
                  [&](const Cell& cell) { return counts[cell.row] == 0 || counts[size + cell.column] == 0; });
  }
}

size_t number_in(std::vector<size_t>& known, size_t index) {
  const auto place = static_cast<size_t>(std::find(known.begin(), known.end(), index) - known.begin());
  if (place == known.size()) known.push_back(index);
  return place;
}

Number expand(const LeadingMatrix::Block& block, const Program& equations, size_t row, unsigned used) {
  if (row == block.equations.size()) return 1;
  Number total = 0;
  for (const Cell& cell : block.cells) {
    if (cell.row != row || (used >> cell.column & 1U) != 0) continue;
    const Number term =
        equations.partial(cell.entry) * expand(block, equations, row + 1, used | 1U << cell.column);
    total = std::popcount(used >> cell.column) % 2 == 0 ? total + term : total - term;
  }
  return total;
}

}  // namespace

LeadingMatrix::LeadingMatrix(const Program& equations, const Layout& layout, size_t multipliers)
    : orders(layout.unknowns() - multipliers), shifts(orders.size(), max_order) {
  const std::vector<Entry>& pattern = equations.pattern();
  const auto for_each_entry = [&](auto visit) {
    for (size_t e = 0; e < pattern.size() && pattern[e].output < size(); ++e) {
      if (pattern[e].input < layout.first_parameter_input() && layout.slot(pattern[e].input).unknown < size())
        visit(Cell{e, pattern[e].output, layout.slot(pattern[e].input).unknown},
              layout.slot(pattern[e].input).derivative);
    }
  };
  for_each_entry([&](Cell cell, size_t d) { orders[cell.column] = std::max(orders[cell.column], d); });
  for_each_entry(
      [&](Cell cell, size_t d) { shifts[cell.row] = std::min(shifts[cell.row], orders[cell.column] - d); });
  std::vector<Cell> cells;
  for_each_entry([&](Cell cell, size_t d) {
    if (d + shifts[cell.row] == orders[cell.column]) cells.push_back(cell);
  });

  const auto varies = [&](const Cell& cell) { return !Graph::is_constant(equations.partial(cell.entry)); };
  size_t plain_pivots = 0;
  peel(cells, size(), [&](const Cell& cell) {
    plain_pivots += shifts[cell.row] == 0 && orders[cell.column] == layout.order(cell.column) ? 1U : 0U;
    if (varies(cell)) varying.push_back({{cell.row}, {{cell.entry, 0, 0}}});
  });
  is_triangular = plain_pivots == layout.unknowns();
  if (std::none_of(cells.begin(), cells.end(), varies)) return;
  Block rest;
  std::vector<size_t> unknowns;
  for (const Cell& cell : cells)
    rest.cells.push_back({cell.entry, number_in(rest.equations, cell.row), number_in(unknowns, cell.column)});
  if (unknowns.size() == rest.equations.size()) varying.push_back(std::move(rest));
}

Numbers leading_determinants(const LeadingMatrix& leading, const Program& equations) {
  Numbers determinants;
  for (const LeadingMatrix::Block& block : leading.varying) {
    if (block.equations.size() <= largest_expanded_block)
      determinants.push_back(expand(block, equations, 0, 0));
  }
  return determinants;
}

double determinant_of(const LeadingMatrix::Block& block, const double* partials, size_t stride) {
  if (block.cells.size() == 1) return partials[block.cells[0].entry * stride];
  Matrix matrix = zero_matrix(block.equations.size(), block.equations.size());
  for (const Cell& cell : block.cells) at(matrix, cell.row, cell.column) = partials[cell.entry * stride];
  const DenseLu factors(std::move(matrix));
  return factors.determinant_sign() * std::exp(std::clamp(factors.log_determinant(), -700.0, 700.0));
}

}  // namespace bvpkit::detail
