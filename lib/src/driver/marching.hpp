#pragma once

#include "driver/adaptation.hpp"

namespace bvpkit::detail {

/// Solves an initial value problem without integrals window after window, each from the end of the last.
/// Unlike an explicit integrator it takes stiff problems and DAEs of any index.
///
/// The result is only a guess, since errors add up. After a failure it ends where the windows stalled.
Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess);

}  // namespace bvpkit::detail
