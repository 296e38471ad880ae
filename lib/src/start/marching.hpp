#pragma once

#include "adapt/adaptation.hpp"

namespace bvpkit::detail {

/// Solves an initial value problem without integrals window after window, each from the end of the last.
/// Unlike an explicit integrator it takes stiff problems and DAEs of any index.
///
/// The result is only a guess, since errors add up. If the windows stall it ends there, and beyond a limit
/// it is empty.
Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess);

}  // namespace bvpkit::detail
