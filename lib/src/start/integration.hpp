#pragma once

#include <span>
#include <vector>

#include "collocation/model.hpp"

namespace bvpkit::detail {

/// The unknowns at the steps of an integration.
struct Trajectory {
  std::vector<double> points;
  std::vector<std::vector<double>> rows;
};

/// Integrates from the left end with Boost.Odeint's Dormand-Prince method. `state` has each unknown's
/// derivatives below its order. The equations must determine the highest ones, and have no integrals.
Trajectory integrate_equations(const Model& model, std::vector<double> state,
                               std::span<const double> parameters);

}  // namespace bvpkit::detail
