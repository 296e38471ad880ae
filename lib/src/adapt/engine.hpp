#pragma once

#include <vector>

#include "adapt/estimator.hpp"
#include "algebra/newton.hpp"
#include "algebra/solver_choice.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

/// The memory and the counts of a solve. Reusing one saves allocations.
struct Engine {
  /// Newton's method and the estimate take turns with it, so only one factorisation is ever held.
  DiscreteSystem system;
  Newton newton{system};
  ErrorEstimator estimator{system};
  std::vector<MeshStep> history;
  /// The callback of the options, which must outlive the solve.
  const std::function<bool(const MeshStep&)>* progress = nullptr;

  /// Forgets the counts of the last solve.
  void reset(const Options& options) {
    system.threads = options.threads;
    system.choose(chosen_solver(options));
    system.factorisations = system.sampler.evaluations = newton.iterations = 0;
    history.clear();
    progress = &options.progress;
  }
  /// Adds a mesh to the history. Returns false if the user cancels the solve.
  bool report(MeshStep step) {
    history.push_back(std::move(step));
    return !*progress || (*progress)(history.back());
  }
  [[nodiscard]] Work work() const {
    return {history.size(), newton.iterations, system.factorisations, system.sampler.evaluations};
  }
};

}  // namespace bvpkit::detail
