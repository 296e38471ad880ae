#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <new>
#include <vector>

#include "base/limits.hpp"
#include "base/memory.hpp"

namespace bvpkit::detail {

/// Intervals or points that are processed together. The layout is the same on every processor.
inline constexpr size_t lanes = 8;

/// A sweep over more bytes than a processor's cache holds loads the blocks so far ahead. The processor does
/// not foresee that by itself, since a block is read in part, or backwards.
inline constexpr size_t cached_bytes = size_t{8} << 20U, blocks_ahead = 4;

constexpr size_t packs_for(size_t count) { return (count + lanes - 1) / lanes; }

struct alignas(memory_alignment) Pack {
  std::array<double, lanes> lane;

  double& operator[](size_t index) { return lane[index]; }
  const double& operator[](size_t index) const { return lane[index]; }
};

template <class Function>
Pack generate(Function function) {
  Pack result;
  for (size_t l = 0; l < lanes; ++l) result[l] = function(l);
  return result;
}

inline Pack broadcast(double value) {
  return generate([=](size_t) { return value; });
}
inline Pack operator+(const Pack& a, const Pack& b) {
  return generate([&](size_t l) { return a[l] + b[l]; });
}
inline Pack operator-(const Pack& a, const Pack& b) {
  return generate([&](size_t l) { return a[l] - b[l]; });
}
inline Pack operator*(const Pack& a, const Pack& b) {
  return generate([&](size_t l) { return a[l] * b[l]; });
}
inline Pack operator/(const Pack& a, const Pack& b) {
  return generate([&](size_t l) { return a[l] / b[l]; });
}
inline Pack operator*(double a, const Pack& b) {
  return generate([&](size_t l) { return a * b[l]; });
}
inline Pack& operator+=(Pack& a, const Pack& b) { return a = a + b; }
inline Pack magnitude(const Pack& a) {
  return generate([&](size_t l) { return std::abs(a[l]); });
}
inline Pack finite_or_zero(const Pack& a) {
  return generate([&](size_t l) { return std::abs(a[l]) < unbounded ? a[l] : 0; });
}
inline Pack larger(const Pack& a, const Pack& b) {
  return generate([&](size_t l) { return a[l] > b[l] ? a[l] : b[l]; });
}
inline double sum(const Pack& a) { return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7])); }
inline double largest(const Pack& a) { return *std::max_element(a.lane.begin(), a.lane.end()); }

/// Consecutive packs as one array of numbers.
inline double* flat(Pack* packs) { return reinterpret_cast<double*>(packs); }
inline const double* flat(const Pack* packs) { return reinterpret_cast<const double*>(packs); }

/// Leaves new packs uninitialised, since zeroing them would cost a good part of a small solve.
template <class T>
struct PackAllocator : PoolAllocator<T> {
  PackAllocator() = default;
  template <class U>
  explicit PackAllocator(const PackAllocator<U>& /*other*/) {}

  void construct(T* place) { ::new (place) T; }
  void construct(T* place, const T& value) { ::new (place) T(value); }
};

using Packs = std::vector<Pack, PackAllocator<Pack>>;

/// Makes room for `count` packs and drops the contents, without ever holding two copies.
inline void make_room(Packs& packs, size_t count) {
  if (count > packs.capacity()) Packs().swap(packs);
  packs.resize(count);
}

}  // namespace bvpkit::detail
