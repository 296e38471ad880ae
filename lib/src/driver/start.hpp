#pragma once

#include "driver/plan.hpp"

namespace bvpkit::detail {

/// A guess in the terms of the model.
struct Start {
  /// Values of the first unknowns, NaN where there is none. May be empty.
  Guess::Function function;
  /// An earlier solution, or null.
  const Piecewise* earlier = nullptr;
  /// How many of its unknowns and parameters belong to the problem, whatever transforms added then or now.
  size_t unknowns = 0, parameters = 0;
};

/// The first mesh and the first iterate on it. Unknowns without a guess start from `fill`, plus the simplest
/// polynomial that fits the conditions.
Piecewise first_iterate(const Model& model, const Plan& plan, const Start& start, double fill = 0);

/// The mesh with the spots resolved, and otherwise at most `factor` times as wide. Null beyond the limit.
MeshPtr refined(const Mesh& mesh, double factor, std::span<const Spot> spots, const Plan& plan);

}  // namespace bvpkit::detail
