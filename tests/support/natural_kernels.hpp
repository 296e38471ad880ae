#pragma once

#include <cstdint>

#include "support/manufactured.hpp"

namespace support {

/// An integral equation whose data do not give its solution away: Abel and Caputo equations, equations of the
/// first kind, logarithmic kernels, singular weights, narrow ridges and growth from a seed. The same problem
/// for the same seed.
Manufactured natural_kernel(std::uint64_t seed);

}  // namespace support
