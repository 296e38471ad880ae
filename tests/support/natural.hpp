#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "bvpkit/bvpkit.hpp"
#include "bvpkit/problem_file.hpp"

namespace support {

/// A problem whose formulas do not give its solution away, as a manufactured forcing term does: resonances,
/// growth from a seed, singular ends, near misses, narrow sources and late fronts. Some have no isolated
/// solution.
struct Natural {
  /// The problem file, with its closed form, and the options.
  std::string description;
  bvpkit::ProblemFile file;
  bvpkit::Options options;
  bool must_be_refused;
  /// Points around the features, which a wrong mesh would not sample.
  std::vector<double> checkpoints;
};

/// The same problem for the same seed. One in four has other nodes, stages or another estimator.
Natural natural_problem(std::uint64_t seed);

/// The largest true error of a solution, in units of the tolerance. Infinite if there should be none.
double true_error(const Natural& made, const bvpkit::Solution& solution);

}  // namespace support
