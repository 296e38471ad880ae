#pragma once

#include <optional>
#include <vector>

#include "driver/plan.hpp"

namespace bvpkit::detail {

/// The unknowns at the steps of an integration.
struct Trajectory {
  std::vector<double> points;
  std::vector<std::vector<double>> rows;
  /// Whether it came to the end of the interval.
  bool is_complete = false;
};

/// Integrates from the left end with Boost.Odeint's Dormand-Prince method. `state` has each unknown's
/// derivatives below its order. The equations must determine the highest ones, and have no integrals.
Trajectory integrate_equations(const Model& model, std::vector<double> state,
                               std::span<const double> parameters);

/// Shoots from the values of a guess at the left end. Nothing unless it comes to the right end.
std::optional<Piecewise> integrate_from_guess(const Model& model, const Plan& plan, const Piecewise& guess);

}  // namespace bvpkit::detail
