#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {

struct PathRequest {
  /// The value to head for.
  double to = 0;
  std::size_t max_steps = 200;
};

struct PathPoint {
  double value = 0;
  /// To the tolerance.
  Solution solution{};
};

struct Path {
  /// `converged` if the path came to its target, otherwise `target_not_reached`, or why it has no start.
  Status status = Status::cancelled;
  std::string message{};
  std::vector<PathPoint> points{};
  /// The turning points, in the order in which they were passed, with their values to the tolerance.
  std::vector<PathPoint> folds{};
  Work work{};

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Follows a branch of solutions by pseudo-arclength continuation, round folds. It varies the last parameter
/// of the problem from its starting value, so that parameter has no condition of its own.
Path follow(const Problem& problem, const PathRequest& request, const Options& options = {});

}  // namespace bvpkit
