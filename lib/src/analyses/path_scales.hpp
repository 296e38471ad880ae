#pragma once

#include "analyses/path_chart.hpp"

namespace bvpkit::detail {

/// An unknown may be far smaller than the tolerances suggest, and the equations nonlinear on that scale. Its
/// folds would then be too sharp to turn. This finds such unknowns at the start of a path, from how far each
/// can move before J changes, and tells the solver their sizes. Returns whether there were any.
bool find_small_unknowns(PathSolver& solver, const PathMetric& metric, const Pin& pin, const Result& start);

}  // namespace bvpkit::detail
