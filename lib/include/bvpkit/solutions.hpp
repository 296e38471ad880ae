#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {

/// When `find_solutions` stops.
struct SolutionsRequest {
  /// The search ends when it has this many. At most 1000.
  std::size_t count = 2;
  /// Multiplies the work that is spent without a new solution before the search ends. At most 1000.
  std::size_t effort = 1;
};

/// What `find_solutions` returns.
struct SolutionSet {
  /// `converged` if there is at least one solution. That never means that there are no others.
  Status status = Status::cancelled;
  /// How many were found, and why the search ended.
  std::string message{};
  /// In the order in which they were found. Each has converged, and any two differ by more than their
  /// tolerances together.
  std::vector<Result> solutions{};
  /// What the whole search cost.
  Work work{};

  /// Whether there is at least one solution.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Looks for different solutions of a nonlinear problem, by deflation from varied starts. The first is that
/// of `solve`, if it has one. The same call finds the same solutions, unless a time limit ends it.
SolutionSet find_solutions(const Problem& problem, const SolutionsRequest& request,
                           const Options& options = {});

}  // namespace bvpkit
