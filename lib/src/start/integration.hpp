#pragma once

#include <functional>
#include <span>
#include <vector>

#include "collocation/model.hpp"

namespace bvpkit::detail {

/// Each unknown's derivatives below its order.
using Phase = std::vector<double>;

/// The steps of an integration.
struct Trajectory {
  std::vector<double> points;
  /// The unknowns, their phase, and its slope.
  std::vector<std::vector<double>> rows;
  std::vector<Phase> phases, slopes;
  bool is_complete = false;

  /// A component of the phase, by Hermite's cubic between the steps.
  [[nodiscard]] double phase_at(double t, size_t component) const;
  /// An unknown, by a straight line between the steps.
  [[nodiscard]] double unknown_at(double t, size_t unknown) const;
};

/// Whether the equations can be integrated step by step, if they determine the highest derivatives.
bool can_integrate(const Model& model);

Phase phase_of(const Piecewise& x, double t);

/// Boost.Odeint's Dormand-Prince method.
class Integrator {
 public:
  /// It stops for good after `most_steps` steps in all. `sizes` are typical of the components of the phase.
  Integrator(const Model& model, Phase sizes, size_t most_steps)
      : model_(model), sizes_(std::move(sizes)), steps_left_(most_steps) {}

  /// Ends early where the solution blows up, or after a step at which `goes_on(t, phase)` is false.
  Trajectory run(Interval span, Phase phase, std::span<const double> parameters,
                 const std::function<bool(double, const Phase&)>& goes_on = {});

  /// NaN where the equations do not determine it.
  [[nodiscard]] Phase slope(double t, const Phase& phase, std::span<const double> parameters) const;

  [[nodiscard]] const Phase& sizes() const { return sizes_; }
  [[nodiscard]] bool is_spent() const { return steps_left_ == 0; }

 private:
  const Model& model_;
  Phase sizes_;
  size_t steps_left_;
};

/// The largest magnitude of each component of the phase along `x`, or else a size that the others suggest.
Phase sizes_of_phase(const Piecewise& x);

/// Over the whole interval, from the phase at its left end.
Trajectory integrate_equations(const Model& model, Phase phase, std::span<const double> parameters);

/// The mesh that has a few steps of each of the consecutive trajectories in an interval.
MeshPtr mesh_along(std::span<const Trajectory> trajectories);

/// Sets the unknowns from consecutive trajectories, which end at mesh points and need not join.
void set_from(std::span<const Trajectory> trajectories, Piecewise& x);

}  // namespace bvpkit::detail
