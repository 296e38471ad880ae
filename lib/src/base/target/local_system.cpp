#include "base/target/target.hpp"
#include "base/target/triangular.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

Batch choose_pivot_rows(const Column& entries, const Slice& row_weights, size_t column, size_t size) {
  Batch best = xsimd::abs(entries[column]) * row_weights[column] * Batch(reluctance);
  Batch rows = index_batch(column);
  Batch row = rows;
  for (size_t r = column + 1; r < size; ++r) {
    const Batch candidate = xsimd::abs(entries[r]) * row_weights[r];
    row += Batch(1.0);
    rows = xsimd::select(candidate > best, row, rows);
    best = xsimd::max(best, candidate);
  }
  return rows;
}

/// Column by column, each from those on its left. Returns the quality of the worst pivot.
template <class Size>
Batch factor_lanes(Size size, const LocalSystem system, Pack* row_sizes, Pack* qualities, size_t offset) {
  const size_t width = system.width;
  const Slice a(system.matrix, offset);
  const Slice weights(row_sizes, offset);
  for (size_t r = 0; r < size; ++r) weights.set(r, Batch(1.0) / weights[r]);
  Batch smallest(1.0);
  for (size_t j = 0; j < width; ++j) {
    const Column column{Slice(system.matrix + j, offset), width};
    substitute_forwards(size, a, width, j < size ? j : size, column);
    if (j >= size) {
      substitute_backwards(size, a, width, column);
      continue;
    }
    const Batch pivot_rows = choose_pivot_rows(column, weights, j, size);
    Slice(system.pivots, offset).set(j, pivot_rows);
    for_each_exchange(pivot_rows, j, size, [&](const Mask& mask, size_t r) {
      for (size_t c = 0; c < width; ++c) a.swap_where(mask, j * width + c, r * width + c);
      weights.swap_where(mask, j, r);
    });
    const Batch pivot = column[j];
    const Batch inverse = Batch(1.0) / pivot;
    for (size_t r = j + 1; r < size; ++r) column.set(r, column[r] * inverse);
    Batch above(0.0);
    for (size_t r = 0; r <= j; ++r) above = xsimd::max(above, xsimd::abs(column[r]) * weights[r]);
    const Batch quality = quality_of(xsimd::abs(pivot) * weights[j], above);
    Slice(qualities, offset).set(j, quality);
    smallest = xsimd::min(smallest, quality);
    column.set(j, inverse);
  }
  return smallest;
}

}  // namespace

double factor(const LocalSystem& system, Pack* row_sizes, Pack* qualities) {
  if (system.tile < system.size) return factor_tiles(system, row_sizes, qualities);
  double smallest = 1;
  for (size_t offset = 0; offset < lanes; offset += step) {
    const auto factor_slice = [&](auto size) {
      return factor_lanes(size, system, row_sizes, qualities, offset);
    };
    smallest = least_of(with_fixed<smallest_fixed, largest_fixed>(system.size, factor_slice), smallest);
  }
  return smallest;
}

void substitute(const LocalSystem& system, Pack* vector) {
  if (system.tile < system.size) return substitute_tiles(system, vector);
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice a(system.matrix, offset);
    const Slice x(vector, offset);
    for (size_t j = 0; j < system.size; ++j) {
      for_each_exchange(Slice(system.pivots, offset)[j], j, system.size,
                        [&](const Mask& mask, size_t r) { x.swap_where(mask, j, r); });
    }
    with_fixed<smallest_fixed, largest_fixed>(system.size, [&](auto size) {
      substitute_forwards(size, a, system.width, size, {x, 1});
      substitute_backwards(size, a, system.width, {x, 1});
    });
  }
}

void eliminate_below(double* corner, size_t rows, size_t columns, size_t stride) {
  while (columns > 1 && corner[columns - 1] == 0) --columns;
  for (size_t r = 1; r < rows; ++r) {
    double* const row = corner + r * stride;
    const double multiplier = row[0] *= corner[0];
    if (multiplier == 0) continue;
    size_t c = 1;
    for (; c + step <= columns; c += step)
      (Batch::load_unaligned(row + c) - Batch(multiplier) * Batch::load_unaligned(corner + c))
          .store_unaligned(row + c);
    for (; c < columns; ++c) row[c] -= multiplier * corner[c];
  }
}

void subtract_product(const Pack* matrix, size_t rows, size_t columns, size_t stride, const Pack* in,
                      Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice x(in, offset);
    const Slice y(out, offset);
    with_fixed<1, 4>(columns, [&](auto count) {
      for (size_t r = 0; r < rows; ++r) {
        const Slice row(matrix + r * stride, offset);
        Batch rest = y[r];
        for (size_t c = 0; c < count; ++c) rest -= row[c] * x[c];
        y.set(r, rest);
      }
    });
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
