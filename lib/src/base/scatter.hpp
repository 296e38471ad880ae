#pragma once

#include <cstdint>

namespace bvpkit::detail {

/// A number in [-1, 1) that looks random and depends only on `index` (Vigna's SplitMix64 mixer).
inline double scatter(std::uint64_t index) {
  std::uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
  return static_cast<double>(static_cast<std::int64_t>(bits)) * 0x1p-63;
}

}  // namespace bvpkit::detail
