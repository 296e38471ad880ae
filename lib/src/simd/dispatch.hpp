#pragma once

#include <vector>

#include "simd/kernels.hpp"

namespace bvpkit::detail {

/// The kernels that this processor can run, the fastest last.
std::vector<const Kernels*> supported_kernels();

inline const Kernels& kernels() {
  static const Kernels& fastest = *supported_kernels().back();
  return fastest;
}

}  // namespace bvpkit::detail
