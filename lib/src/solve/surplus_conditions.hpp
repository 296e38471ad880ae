#pragma once

#include <optional>
#include <vector>

#include "bvpkit/options.hpp"
#include "collocation/model.hpp"

namespace bvpkit::detail {

struct Selection {
  /// For each of the user's conditions, whether it is imposed.
  std::vector<char> imposed;
  /// How many of these add something to the equations and to each other.
  size_t independent = 0;
};

/// Chooses the `needed` conditions that say most beyond what the equations already say at their points,
/// linearised along `x`. The first `implied` closing conditions count as known too.
Selection select_conditions(const Model& model, const Piecewise& x, size_t needed, size_t implied);

/// The first condition that a solution misses by more than its tolerance and its estimated error explain.
std::optional<size_t> find_contradiction(const Conditions& conditions, const Piecewise& solution,
                                         const Piecewise& error, const Tolerance& tolerance);

}  // namespace bvpkit::detail
