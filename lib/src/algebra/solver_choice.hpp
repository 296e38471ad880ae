#pragma once

#include "bvpkit/options.hpp"

namespace bvpkit::detail {

/// The sparse solver that the options demand for every system. Empty if they leave the choice open. The
/// options must outlive its calls.
SparseSolverFactory chosen_solver(const Options& options);

}  // namespace bvpkit::detail
