#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {

/// How far `follow` goes.
struct PathRequest {
  /// The value to head for.
  double to = 0;
  /// The most points after the first, on each branch.
  std::size_t max_steps = 200;
  /// Whether to follow the branches that leave each branch point too, and those that leave theirs.
  bool branches = false;
  /// With `branches`, the most that are followed.
  std::size_t max_branches = 100;
};

/// A solution on a path.
struct PathPoint {
  /// Of the parameter that varies.
  double value = 0;
  /// To the tolerance. At a fold or a branch point only `value` is, and this lies on the branch nearby.
  Solution solution{};
};

/// What `follow` returns.
struct Path {
  /// `converged` if the path came to its target, otherwise `target_not_reached`, or why it has no start.
  /// `limited_by_rounding` if it came there, but a fold or a branch point misses the tolerance.
  Status status = Status::cancelled;
  /// How the path ended.
  std::string message{};
  /// From the start on, with the folds and the branch points among them.
  std::vector<PathPoint> points{};
  /// The turning points, in the order in which they were passed, with their values to the tolerance.
  std::vector<PathPoint> folds{};
  /// What the path and its branches cost.
  Work work{};
  /// Where other branches cross, in the same way. One at which the path turns back is also a fold.
  std::vector<PathPoint> branch_points{};
  /// With `PathRequest::branches`, all other branches. Each starts at a branch point, and has converged if it
  /// ends at another one or at an end of the range that the start, the target and the path's folds span.
  /// Their own `branches` and `work` are empty.
  std::vector<Path> branches{};

  /// Whether the status is `converged`.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Follows a branch of solutions round folds and straight through branch points. It varies the last parameter
/// of the problem from its starting value, so that parameter has no condition of its own.
Path follow(const Problem& problem, const PathRequest& request, const Options& options = {});

/// Solves `family(value)` for each value in turn, from the last solution that converged. If that is too far,
/// it goes there in smaller steps, and if those fail too it searches, and says that the branch may be
/// another. There is a result for every value, and they share the time limit.
std::vector<Result> sweep(const std::function<Problem(double)>& family, const std::vector<double>& values,
                          const Options& options = {});

}  // namespace bvpkit
