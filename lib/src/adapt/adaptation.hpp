#pragma once

#include <optional>

#include "adapt/engine.hpp"
#include "adapt/failure.hpp"
#include "adapt/plan.hpp"

namespace bvpkit::detail {

/// How one run of the adaptive loop ended.
struct Attempt {
  /// Nothing if the solution was accepted.
  std::optional<Failure> failure = Failure();
  /// The best solution and its error, or only Newton's last iterate.
  Piecewise solution{}, error{};
  double estimate = unbounded;
  double conditioning = not_a_number;

  [[nodiscard]] bool converged() const { return !failure; }
  [[nodiscard]] bool failed_by(Cause cause) const { return failure && failure->cause == cause; }
  [[nodiscard]] Status status() const { return failure ? status_of(failure->cause) : Status::converged; }
};

/// Measures, decides and acts, from a first iterate on a first mesh, until the plan's accuracy holds or is
/// seen to be out of reach.
Attempt adapt(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start);
/// The same without a copy of the start if the mesh is fixed, since there is no retry then.
Attempt adapt(Engine& engine, const Model& model, const Plan& plan, Piecewise&& start);

}  // namespace bvpkit::detail
