#pragma once

#include "adapt/engine.hpp"
#include "collocation/solution_data.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// What happens beyond the cut of an infinite interval.
struct FarField {
  /// How far the solution with its tails is from the one on the whole interval, in units of the tolerance.
  /// Infinite if a mode grows or rings for ever out there.
  double error = unbounded;
  /// Whether a mode that the conditions at infinity should fix meets them whatever its size.
  bool has_free_mode = false;
};

/// Takes one Newton step from the tails, on a mesh that reaches 30 decades further from `origin`. Two cuts
/// can agree only because the term that moves the solution is still too weak, but this step sees it.
FarField examine_far_field(Engine& engine, const Form& form, const Shape& shape, const Options& options,
                           const SolutionData& solution, double origin);

}  // namespace bvpkit::detail
