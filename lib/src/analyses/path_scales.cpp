#include "analyses/path_scales.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// An unknown that is at least this share of its scale, or may move that far, is resolved as it is.
constexpr double resolved_share = 1e-2;
/// Below this share of its scale it may be rounding error.
constexpr double least_share = 1e-13;
/// Each try moves this much further.
constexpr double probing_factor = 10;

/// The function with all other unknowns and all parameters set to zero.
Piecewise one_unknown_of(const Piecewise& x, size_t unknown) {
  Piecewise part(x.shared_mesh(), x.space());
  const size_t first = x.space().first_row(unknown);
  const size_t rows = x.space().first_row(unknown + 1) - first;
  for (size_t b = 0; b < x.mesh().blocks(); ++b) std::copy_n(x.block(b) + first, rows, part.block(b) + first);
  return part;
}

bool is_nonlinear_over(Chart& chart, const Piecewise& x, double factor, const Piecewise& direction) {
  Piecewise moved;
  moved.set_sum(x, factor, direction);
  const auto changes = chart.changes_towards(moved);
  return !changes ||
         std::any_of(changes->begin(), changes->end(), [](auto change) { return std::abs(change) > 1; });
}

}  // namespace

bool find_small_unknowns(PathSolver& solver, const PathMetric& metric, const Pin& pin, const Result& start) {
  Chart chart(solver, metric, pin, start);
  const Piecewise x = chart.lift(Access::data(start.solution).values);
  const std::optional<PathNode> node = chart.is_linearised() ? chart.settle(x, pin(x)) : std::nullopt;
  bool has_found = false;
  for (size_t j = 0; node && j + solver.shape().parameters.size() < metric.scales().size(); ++j) {
    const Piecewise direction = one_unknown_of(node->slope, j);
    const double speed = metric.length(direction);
    const double size = std::max(speed, metric.length(one_unknown_of(x, j)));
    if (speed < least_share || size > resolved_share) continue;
    for (double share = size; share < resolved_share; share *= probing_factor) {
      if (!is_nonlinear_over(chart, node->x, share / speed, direction)) continue;
      solver.set_small_size(j, share * metric.scales()[j]);
      has_found = true;
      break;
    }
  }
  return has_found;
}

}  // namespace bvpkit::detail
