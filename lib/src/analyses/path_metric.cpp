#include "analyses/path_metric.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// A coordinate that is more convenient than the fastest one will do if it changes by this share of it.
constexpr double convenient_share = 0.5;

}  // namespace

double Pin::operator()(const Piecewise& x) const {
  double total = 0;
  for (const auto& [sample, parameter, weight] : terms)
    total += weight * (sample ? x(sample->point, sample->unknown) : x.tail()[parameter]);
  return total;
}

Number Pin::expression(Graph& graph) const {
  Number total = 0;
  for (const auto& [sample, parameter, weight] : terms)
    total += weight * (sample ? graph.sample(sample->point, sample->unknown, 0) : graph.parameter(parameter));
  return total;
}

PathMetric::PathMetric(const SolutionData& solution, size_t unknowns, const std::vector<double>& least,
                       double value_scale)
    : unknowns_(unknowns), scales_(least) {
  const std::vector<double>& points = solution.values.mesh().points();
  const bool is_whole_line = !solution.tails[0].empty() && !solution.tails[1].empty();
  const size_t far = points.size() / (is_whole_line ? 4 : 2);
  core_ = {points[solution.tails[0].empty() ? 0 : far],
           points[points.size() - 1 - (solution.tails[1].empty() ? 0 : far)]};
  for (size_t j = 0; j < scales_.size(); ++j) {
    const double size =
        j < unknowns ? largest_in_core(solution.values, j) : solution.values.tail()[j - unknowns];
    scales_[j] = std::max(scales_[j], std::abs(size));
  }
  scales_.back() = value_scale;
}

double PathMetric::largest_in_core(const Piecewise& x, size_t unknown, double* place) const {
  const Mesh& mesh = x.mesh();
  const Grid& grid = Basis::of(x.space().stages).sparse;
  std::array<Pack, Basis::sparse_points> values;
  double most = 0;
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    x.sample(b, grid, unknown, 0, broadcast(1), values.data());
    for (size_t l = 0, i = b * lanes; l < mesh.lanes_in(b); ++l, ++i) {
      if (mesh[i + 1] <= core_.left || mesh[i] >= core_.right) continue;
      for (size_t q = 0; q < values.size(); ++q) {
        if (std::isnan(values[q][l])) return unbounded;
        if (!(std::abs(values[q][l]) > std::abs(most))) continue;
        most = values[q][l];
        if (place != nullptr) *place = mesh[i] + grid.points()[q] * mesh.width(i);
      }
    }
  }
  return most;
}

PathMetric::Change PathMetric::largest_change(const Piecewise& change, bool with_value) const {
  Change best;
  for (size_t j = 0; j + (with_value ? 0 : 1) < scales_.size(); ++j) {
    double place = 0;
    const double own = j < unknowns_ ? largest_in_core(change, j, &place) : change.tail()[j - unknowns_];
    const double size = std::isnan(own) ? unbounded : std::abs(own) / scales_[j];
    if (j > 0 && size <= best.size) continue;
    const double weight = std::copysign(1 / scales_[j], own);
    best = {size, j < unknowns_ ? Pin::Term{Sample{place, j, 0}, 0, weight}
                                : Pin::Term{std::nullopt, j - unknowns_, weight}};
  }
  return best;
}

double PathMetric::distance(const Piecewise& a, const Piecewise& b) const {
  Piecewise change = transfer_beyond(b, a.shared_mesh(), {});
  change = transfer(change, a.shared_mesh(), a.space());
  change.set_sum(change, -1, a);
  return length(change);
}

Pin PathMetric::value_pin(double direction) const {
  return Pin::of_parameter(value_index(), std::copysign(1 / value_scale(), direction));
}

Pin PathMetric::pin_along(const Piecewise& direction, bool may_be_value) const {
  auto [size, term] = largest_change(direction, false);
  if (may_be_value && std::abs(value(direction)) / value_scale() >= convenient_share * size)
    return value_pin(value(direction));
  if (!term.sample) return {{term}};
  // A point that the mesh has already keeps it from growing. Its ends may be singular.
  const Mesh& mesh = direction.mesh();
  const size_t interval = mesh.find(term.sample->point);
  double best = convenient_share * size;
  for (const size_t point : {interval, interval + 1}) {
    if (point == 0 || point == mesh.intervals()) continue;
    const double own = term.weight * direction(mesh[point], term.sample->unknown);
    if (own < best) continue;
    best = own;
    term.sample->point = mesh[point];
  }
  return {{term}};
}

}  // namespace bvpkit::detail
