#pragma once

// This folder is compiled once for each instruction set. The linker keeps one copy of an inline function,
// possibly one with instructions that the processor lacks, so nothing here may call one that other files
// share.
#include <xsimd/xsimd.hpp>

#include "base/pack.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {

using Batch = xsimd::batch<double>;
using Mask = xsimd::batch_bool<double>;
inline constexpr size_t step = Batch::size;

/// The lanes of an array of packs that one register holds. It does not count on their alignment, which GCC 12
/// fails to give a pack that a function returns. That costs nothing where they are aligned.
class Slice {
 public:
  Slice(const Pack* packs, size_t offset)
      : base_(const_cast<double*>(reinterpret_cast<const double*>(packs)) + offset) {}

  Batch operator[](size_t index) const { return Batch::load_unaligned(base_ + index * lanes); }
  void set(size_t index, const Batch& value) const { value.store_unaligned(base_ + index * lanes); }

  void swap_where(const Mask& mask, size_t first, size_t second) const {
    const Batch a = (*this)[first];
    const Batch b = (*this)[second];
    set(first, xsimd::select(mask, b, a));
    set(second, xsimd::select(mask, a, b));
  }

 private:
  double* base_;
};

template <size_t Value>
struct Fixed {
  constexpr operator size_t() const { return Value; }  // NOLINT(google-explicit-constructor)
};

/// Calls `body` with the count as a `Fixed` if it lies in the range, so that loops over it unroll.
template <size_t Least, size_t Most, class Body>
[[gnu::always_inline]] inline auto with_fixed(size_t count, const Body& body) {
  if constexpr (Least > Most) {
    return body(count);
  } else {
    return count == Least ? body(Fixed<Least>()) : with_fixed<Least + 1, Most>(count, body);
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
