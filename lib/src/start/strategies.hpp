#pragma once

#include <string_view>

#include "adapt/adaptation.hpp"
#include "start/marching.hpp"
#include "start/start.hpp"

namespace bvpkit::detail {

struct Outcome {
  Attempt attempt;
  /// What it took to get Newton's method home. Empty if the guess was enough, or if nothing was.
  std::string_view strategy;
  /// Whether the solution is of the stepping scheme rather than the plan's.
  bool is_marched = false;
};

/// Runs the adaptive loop from the guess. If Newton's method fails, it starts there again on a finer mesh and
/// with other damping, unless the guess is a solution, whose branch that could leave.
Outcome solve_from_guess(Engine& engine, const Model& model, const Plan& plan, const Start& start);

/// Runs the adaptive loop from the guess. Only if Newton's method fails does it try other ways to start.
Outcome solve_with_strategies(Engine& engine, const Model& model, const Plan& plan, const Start& start,
                              const Stepping& stepping);

}  // namespace bvpkit::detail
