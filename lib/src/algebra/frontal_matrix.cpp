#include "algebra/frontal_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "base/deadline.hpp"
#include "base/dispatch.hpp"
#include "base/product.hpp"

namespace bvpkit::detail {
namespace {

/// A pivot is the largest entry in the summed rows, and at least this share of any other in its column. It is
/// the usual figure of sparse solvers.
constexpr double pivot_threshold = 0.1;
/// The rest of the matrix is read once for so many pivots. Wider panels were no faster.
constexpr size_t panel_width = 16;

/// With the room that the product needs.
size_t padded(size_t count) { return packs_for(count + lanes - 1) * lanes; }

}  // namespace

void FrontalMatrix::set_zero() {
  stride_ = padded(columns.size());
  entries_.assign(rows.size() * stride_, 0.0);
}

void FrontalMatrix::swap_columns(size_t first, size_t second, size_t height) {
  std::swap(columns[first], columns[second]);
  for (size_t r = 0; r < height; ++r) std::swap(row(r)[first], row(r)[second]);
}

size_t FrontalMatrix::eliminate(size_t summed_rows, size_t summed_columns) {
  const auto subtract = matrix_product_of(kernels());
  size_t done = 0;
  while (done < std::min(summed_rows, summed_columns)) {
    check_deadline();
    const size_t beyond = std::min(done + panel_width, summed_columns);
    const auto [pivots, refused] = eliminate_panel(done, beyond - done, summed_rows);
    const auto update = [&](size_t first, size_t count, size_t depth) {
      subtract({row(first) + done, count, depth, stride_},
               {row(done) + beyond, depth, columns.size() - beyond, stride_}, row(first) + beyond, stride_);
    };
    for (size_t p = 1; p < pivots; ++p) update(done + p, 1, p);
    if (done + pivots < rows.size()) update(done + pivots, rows.size() - done - pivots, pivots);
    for (size_t c = 1; c <= refused; ++c) swap_columns(beyond - c, --summed_columns, rows.size());
    done += pivots;
  }
  return done;
}

FrontalMatrix::PanelOutcome FrontalMatrix::eliminate_panel(size_t corner, size_t width, size_t summed_rows) {
  const auto subtract = matrix_product_of(kernels());
  const size_t height = rows.size() - corner;
  const size_t summed = summed_rows - corner;
  const size_t stride = padded(height);
  panel_.assign((width + 1) * stride, 0.0);
  for (size_t r = 0; r < height; ++r) {
    for (size_t c = 0; c < width; ++c) panel_[c * stride + r] = row(corner + r)[corner + c];
  }
  size_t p = 0;
  size_t candidates = width;
  while (p < std::min(candidates, summed)) {
    double* const column = &panel_[p * stride];
    size_t best = p;
    double size = 0;
    for (size_t r = p; r < summed; ++r) {
      if (std::abs(column[r]) > size) size = std::abs(column[best = r]);
    }
    const auto outweighs = [&](double other) { return pivot_threshold * std::abs(other) > size; };
    if (size == 0 || std::any_of(column + summed, column + height, outweighs)) {
      if (--candidates == p) break;
      std::swap_ranges(column, column + height, &panel_[candidates * stride]);
      swap_columns(corner + p, corner + candidates, corner);
      continue;
    }
    if (best != p) {
      for (size_t c = 0; c < width; ++c) std::swap(panel_[c * stride + p], panel_[c * stride + best]);
      std::swap_ranges(row(corner + p), row(corner + p) + columns.size(), row(corner + best));
      std::swap(rows[corner + p], rows[corner + best]);
    }
    const double inverse = 1 / column[p];
    for (size_t r = p + 1; r < height; ++r) column[r] *= inverse;
    subtract({column + stride + p, width - p - 1, 1, stride}, {column + p + 1, 1, height - p - 1, stride},
             column + stride + p + 1, stride);
    ++p;
  }
  for (size_t r = 0; r < height; ++r) {
    for (size_t c = 0; c < width; ++c) row(corner + r)[corner + c] = panel_[c * stride + r];
  }
  return {p, width - candidates};
}

}  // namespace bvpkit::detail
