#pragma once

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// The rates lambda of the solutions exp(lambda t) of the equations, linearised and frozen at one point.
struct Modes {
  /// The largest |lambda| of those that clearly decay, and that clearly grow, to the right.
  double decaying = 0, growing = 0;
  /// The same for the others.
  double oscillating = 0;
  /// The sum of all.
  double trace = 0;
};

/// Whether the system is small enough for its modes to guide the mesh.
bool has_cheap_modes(const Model& model);

/// At a position in an interval of `x`. All zero if the equations do not determine the highest derivatives
/// there, or if the modes are not cheap.
Modes modes_along(const Model& model, const Piecewise& x, size_t interval, double position, Sampler& sampler,
                  bool trace_only = false);

}  // namespace bvpkit::detail
