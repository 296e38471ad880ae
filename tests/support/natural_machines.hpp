#pragma once

#include <cstdint>

#include "support/manufactured.hpp"

namespace support {

/// A circuit in nodal form, a mechanism in Cartesian coordinates or a stiff reaction, with random constants
/// and a closed form. No term of its equations is made from the solution. The same problem for the same seed;
/// any `machine_kinds` seeds in a row give one of each kind.
Manufactured natural_machine(std::uint64_t seed);

inline constexpr std::uint64_t machine_kinds = 11;

}  // namespace support
