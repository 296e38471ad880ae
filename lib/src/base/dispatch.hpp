#pragma once

#include <vector>

#include "base/kernels.hpp"
#include "base/pack.hpp"

namespace bvpkit::detail {

/// The kernels that this processor can run, the fastest last.
std::vector<const Kernels*> supported_kernels();

/// The fastest of those, unless the environment variable BVPKIT_KERNELS names another.
const Kernels& choose_kernels();

inline const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

inline Pack peak(const Pack* values, size_t count) {
  Pack most;
  kernels().peak(values, count, &most);
  return most;
}

}  // namespace bvpkit::detail
