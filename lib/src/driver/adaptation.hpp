#pragma once

#include <optional>

#include "driver/engine.hpp"
#include "driver/plan.hpp"

namespace bvpkit::detail {

/// How one run of the adaptive loop ended.
struct Attempt {
  Status status = Status::newton_failed;
  /// The best solution and its error, or only Newton's last iterate.
  Piecewise solution, error;
  double estimate = unbounded;
  double conditioning = not_a_number;
  std::optional<double> place;
  /// With `Status::limit_reached`, the limit on intervals that was, or 0 if it was the one on meshes.
  size_t limit = 0;
  /// Whether a patient plan would have gone on.
  bool was_abandoned = false;

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Solves, estimates and remeshes, from a first iterate on a first mesh, until the plan's accuracy holds or
/// is seen to be out of reach.
Attempt adapt(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start);

}  // namespace bvpkit::detail
