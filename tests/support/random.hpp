#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <random>

namespace support {

/// The same numbers with every standard library, which its distributions do not promise.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }
  double log_between(double low, double high) { return std::exp(between(std::log(low), std::log(high))); }
  std::size_t below(std::size_t count) { return engine_() % count; }
  double sign() { return below(2) == 0 ? 1 : -1; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace support
