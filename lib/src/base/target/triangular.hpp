#pragma once

// What the factorisations of one tile and of several share.

#include "base/target/batch.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {

/// The sizes of a scalar equation with the usual stages.
inline constexpr size_t smallest_fixed = 5;
inline constexpr size_t largest_fixed = 12;
/// A pivot stays on the diagonal unless another is so much better, so that the lanes seldom exchange rows.
inline constexpr double reluctance = 16;

inline Batch index_batch(size_t index) { return Batch(static_cast<double>(static_cast<long>(index))); }

/// The entries of a vector or of a column, `stride` packs apart.
struct Column {
  Slice entries;
  size_t stride;

  Batch operator[](size_t row) const { return entries[row * stride]; }
  void set(size_t row, const Batch& value) const { entries.set(row * stride, value); }
};

/// Applies the first `steps` columns of the lower factor.
inline void substitute_forwards(size_t size, const Slice a, size_t width, size_t steps, const Column x) {
  for (size_t k = 0; k < steps; ++k) {
    const Batch known = x[k];
    if (xsimd::all(known == Batch(0.0))) continue;
    for (size_t r = k + 1; r < size; ++r) x.set(r, x[r] - a[r * width + k] * known);
  }
}

inline void substitute_backwards(size_t size, const Slice a, size_t width, const Column x) {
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

/// Zero where it is not a number.
inline Batch quality_of(const Batch& scaled_pivot, const Batch& largest) {
  const Batch quality = scaled_pivot / largest;
  return xsimd::select(quality > Batch(0.0), quality, Batch(0.0));
}

inline double least_of(const Batch& batch, double least) {
  double values[step];  // NOLINT(modernize-avoid-c-arrays)
  batch.store_unaligned(values);
  for (const double value : values) least = value < least ? value : least;
  return least;
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
