#pragma once

#include <span>
#include <vector>

#include "algebra/discrete_system.hpp"
#include "collocation/accuracy.hpp"

namespace bvpkit::detail {

/// A smooth change of the equations and conditions that is everywhere as large as their terms would be if
/// each unknown had its full size. It excites every mode, also one of which the solution has nothing, so the
/// size of the response measures the inverse of the Jacobian.
class Probe {
 public:
  /// `scales` are the typical sizes of the unknowns, then of the parameters. The arguments must outlive it.
  Probe(const Model& model, const Accuracy& accuracy, std::span<const double> scales)
      : model_(model), accuracy_(accuracy), scales_(scales) {}

  /// Adds the equations in the next block, for which `sampler` has just evaluated `Basis::thirds`.
  void add_block(const Sampler& sampler);
  /// Adds the terms that are integrals, linearised at `x`. They are loaded at
  /// the nodes that `system` has at the time.
  void add_integrals(DiscreteSystem& system, const Piecewise& x);
  /// Adds the conditions that read one of these points, or all if there are none. `system` was linearised at
  /// `x`.
  void add_conditions(const DiscreteSystem& system, const Piecewise& x, std::span<const double> points = {});

  /// Makes it the residual. `response` has the shape of the system's vectors, with `parts` intervals for each
  /// that was added.
  void load(size_t parts, Piecewise& response) const;

  /// The largest value at the mesh points, or of a parameter, in units of the scales.
  [[nodiscard]] double amplification(const Piecewise& response) const;

  /// Whether the polynomials of an interval resolve the response.
  [[nodiscard]] bool resolves(const Piecewise& response, size_t interval) const;

  /// Where the response does not count. Next to a singular point it is unbounded, which says nothing of the
  /// modes.
  std::vector<Interval> ignored;

 private:
  [[nodiscard]] bool counts(double t) const;

  const Model& model_;
  const Accuracy& accuracy_;
  std::span<const double> scales_;
  /// For each block and equation, and for each condition.
  Packs equations_;
  std::vector<double> conditions_;
  /// For an integral, an equation changes by size * |t - origin|^exponent, in units of the length. The
  /// exponent is 0 except in one of the first kind, whose response is unbounded unless the change vanishes
  /// with the integral.
  struct Ramp {
    size_t equation;
    double origin, size, exponent;
  };
  std::vector<Ramp> ramps_;
  const DiscreteSystem* system_ = nullptr;
};

}  // namespace bvpkit::detail
