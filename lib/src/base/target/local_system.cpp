#include "base/deadline.hpp"
#include "base/target/batch.hpp"
#include "base/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

/// The sizes of a scalar equation with the usual stages.
constexpr size_t smallest_fixed = 5;
constexpr size_t largest_fixed = 12;
/// A larger system takes long enough for a time limit to look in.
constexpr size_t largest_quick = 200;

Batch index_batch(size_t index) { return Batch(static_cast<double>(static_cast<long>(index))); }

/// The entries of a vector or of a column, `stride` packs apart.
struct Column {
  Slice entries;
  size_t stride;

  Batch operator[](size_t row) const { return entries[row * stride]; }
  void set(size_t row, const Batch& value) const { entries.set(row * stride, value); }
};

/// Applies the first `steps` columns of the lower factor.
void substitute_forwards(size_t size, const Slice a, size_t width, size_t steps, const Column x) {
  for (size_t k = 0; k < steps; ++k) {
    const Batch known = x[k];
    if (xsimd::all(known == Batch(0.0))) continue;
    for (size_t r = k + 1; r < size; ++r) x.set(r, x[r] - a[r * width + k] * known);
  }
}

void substitute_backwards(size_t size, const Slice a, size_t width, const Column x) {
  for (size_t r = size; r-- > 0;) {
    Batch rest = x[r];
    for (size_t c = size - 1; c > r; --c) rest -= a[r * width + c] * x[c];
    x.set(r, rest * a[r * width + r]);
  }
}

// The same two with the whole column in registers.

template <size_t Size>
void substitute_forwards(Fixed<Size> /*size*/, const Slice a, size_t width, size_t steps, const Column x) {
  Batch values[Size];  // NOLINT(modernize-avoid-c-arrays): see batch.hpp
#pragma GCC unroll 12
  for (size_t r = 0; r < Size; ++r) values[r] = x[r];
#pragma GCC unroll 12
  for (size_t k = 0; k < Size; ++k) {
    if (k >= steps) break;
#pragma GCC unroll 12
    for (size_t r = k + 1; r < Size; ++r) values[r] -= a[r * width + k] * values[k];
  }
#pragma GCC unroll 12
  for (size_t r = 1; r < Size; ++r) x.set(r, values[r]);
}

template <size_t Size>
void substitute_backwards(Fixed<Size> /*size*/, const Slice a, size_t width, const Column x) {
  Batch values[Size];  // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 12
  for (size_t done = 0; done < Size; ++done) {
    const size_t r = Size - 1 - done;
    Batch rest = x[r];
#pragma GCC unroll 12
    for (size_t c = Size - 1; c > r; --c) rest -= a[r * width + c] * values[c];
    x.set(r, values[r] = rest * a[r * width + r]);
  }
}

/// Calls `swap(mask, row)` for each row that some lane exchanges with row `column`.
template <class Swap>
void for_each_exchange(const Batch& pivot_rows, size_t column, size_t size, Swap swap) {
  for (size_t r = column + 1; r < size && xsimd::any(pivot_rows >= index_batch(r)); ++r) {
    const Mask mask = pivot_rows == index_batch(r);
    if (xsimd::any(mask)) swap(mask, r);
  }
}

/// Keeps the diagonal unless another row is much better, so that the lanes seldom exchange rows.
Batch choose_pivot_rows(const Column& entries, const Slice& row_weights, size_t column, size_t size) {
  constexpr double reluctance = 16;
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
Batch factor_lanes(Size size, const LocalSystem system, Pack* row_sizes, size_t offset) {
  const size_t width = system.width;
  const Slice a(system.matrix, offset);
  const Slice weights(row_sizes, offset);
  for (size_t r = 0; r < size; ++r) weights.set(r, Batch(1.0) / weights[r]);
  Batch smallest(1.0);
  for (size_t j = 0; j < width; ++j) {
    if (size > largest_quick) check_deadline();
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
    const Batch quality = xsimd::abs(pivot) * weights[j] / above;
    smallest = xsimd::min(smallest, xsimd::select(quality > Batch(0.0), quality, Batch(0.0)));
    column.set(j, inverse);
  }
  return smallest;
}

}  // namespace

double factor(const LocalSystem& system, Pack* row_sizes) {
  double smallest = 1;
  for (size_t offset = 0; offset < lanes; offset += step) {
    double qualities[step];  // NOLINT(modernize-avoid-c-arrays)
    with_fixed<smallest_fixed, largest_fixed>(system.size, [&](auto size) {
      return factor_lanes(size, system, row_sizes, offset);
    }).store_unaligned(qualities);
    for (const double quality : qualities) smallest = quality < smallest ? quality : smallest;
  }
  return smallest;
}

void substitute(const LocalSystem& system, Pack* vector) {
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

void subtract_product(const Pack* matrix, size_t rows, size_t columns, size_t stride, const Pack* in,
                      Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice x(in, offset);
    const Slice y(out, offset);
    for (size_t r = 0; r < rows; ++r) {
      const Slice row(matrix + r * stride, offset);
      Batch rest = y[r];
      for (size_t c = 0; c < columns; ++c) rest -= row[c] * x[c];
      y.set(r, rest);
    }
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
