#include "base/product.hpp"

#include "base/target/batch.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

/// A patch of the target with so many rows and registers in each fills three quarters of the registers.
constexpr size_t patch_rows = step == lanes ? 8 : 4, patch_batches = 3;

template <size_t Rows, size_t Batches>
void subtract_patch(const TableView& left, const TableView& right, double* target, size_t stride, size_t row,
                    size_t column) {
  Batch sums[Rows][Batches];  // NOLINT(*-avoid-c-arrays): the members of std::array are shared functions
  target += row * stride + column;
#pragma GCC unroll 8
  for (size_t r = 0; r < Rows; ++r) {
    for (size_t b = 0; b < Batches; ++b) sums[r][b] = Batch::load_unaligned(target + r * stride + b * step);
  }
  const double* factors = left.data + row * left.stride;
  const double* terms = right.data + column;
  for (size_t k = 0; k < left.columns; ++k, ++factors, terms += right.stride) {
#pragma GCC unroll 8
    for (size_t r = 0; r < Rows; ++r) {
      const Batch factor(factors[r * left.stride]);
      for (size_t b = 0; b < Batches; ++b) sums[r][b] -= factor * Batch::load_unaligned(terms + b * step);
    }
  }
#pragma GCC unroll 8
  for (size_t r = 0; r < Rows; ++r) {
    for (size_t b = 0; b < Batches; ++b) sums[r][b].store_unaligned(target + r * stride + b * step);
  }
}

/// From `row` on, in patches of `Rows` rows and then of fewer.
template <size_t Rows>
void subtract_rows(const TableView& left, const TableView& right, double* target, size_t stride, size_t row) {
  for (; row + Rows <= left.rows; row += Rows) {
    size_t column = 0;
    for (; column + (patch_batches - 1) * step < right.columns; column += patch_batches * step)
      subtract_patch<Rows, patch_batches>(left, right, target, stride, row, column);
    for (; column < right.columns; column += step)
      subtract_patch<Rows, 1>(left, right, target, stride, row, column);
  }
  if constexpr (Rows > 1) subtract_rows<Rows / 2>(left, right, target, stride, row);
}

}  // namespace

SubtractMatrixProduct subtract_matrix_product;

void subtract_matrix_product(const TableView& left, const TableView& right, double* target,
                             size_t target_stride) {
  subtract_rows<patch_rows>(left, right, target, target_stride, 0);
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
