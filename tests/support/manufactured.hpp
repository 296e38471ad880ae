#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "bvpkit/bvpkit.hpp"

namespace support {

/// A problem made from its solution: layers, spikes, kinks, jumps, oscillation and singular ends at random
/// places and scales, in ODEs and DAEs.
struct Manufactured {
  std::string description;
  bvpkit::Problem problem;
  double tolerance;
  std::function<std::vector<double>(double)> exact;
  /// Points around the features, which a wrong mesh would not sample.
  std::vector<double> checkpoints;
};

/// The same problem for the same seed. In every other one the solver cannot see the formulas of the data;
/// those have no feature narrower than the default resolution.
Manufactured manufacture(std::uint64_t seed);

/// The largest true error of a solution, in units of the tolerance.
double true_error(const Manufactured& made, const bvpkit::Solution& solution);

}  // namespace support
