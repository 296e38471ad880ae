#pragma once

#include <vector>

#include "bvpkit/result.hpp"
#include "estimate/estimator.hpp"
#include "newton/newton.hpp"

namespace bvpkit::detail {

/// The memory and the counts of a solve. Reusing one saves allocations.
struct Engine {
  /// Newton's method and the estimate take turns with it, so only one factorisation is ever held.
  Collocation collocation;
  Newton newton{collocation};
  ErrorEstimator estimator{collocation};
  std::vector<MeshStep> history;

  /// Forgets the counts of the last solve.
  void reset(const Options& options) {
    collocation.threads = options.threads;
    collocation.choice = options.linear_solver;
    collocation.factorisations = collocation.sampler.evaluations = newton.iterations = 0;
    history.clear();
  }
  [[nodiscard]] Work work() const {
    return {history.size(), newton.iterations, collocation.factorisations, collocation.sampler.evaluations};
  }
};

}  // namespace bvpkit::detail
