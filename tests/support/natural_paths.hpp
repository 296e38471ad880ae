#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "bvpkit/bvpkit.hpp"

namespace support {

/// A path whose branch is known: through a perfect or an imperfect bifurcation, past a cusp, round a narrow
/// hysteresis, or along a trivial state. Gaps go down to 1e-6 of the path, and folds are as close.
struct NaturalPath {
  /// The target, the tolerance and the problem file.
  std::string description;
  bvpkit::Problem problem;
  bvpkit::Options options;
  double to;
  std::vector<double> folds, branch_points;
  /// The first unknown at the target. Empty if the branch turns away before.
  std::function<double(double t)> end;
};

/// The same problem for the same seed.
NaturalPath natural_path(std::uint64_t seed);

/// Whether the path says that it has come to its target, or that it leads away for good.
bool is_complete(const bvpkit::Path& path);

/// The largest true error of the folds, the branch points and the end of a complete path, in units of the
/// tolerance. Infinite if their number is wrong.
double true_error(const NaturalPath& made, const bvpkit::Path& path);

}  // namespace support
