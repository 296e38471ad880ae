#include "adapt/monitor.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

// Those without a reason of their own are empirical.

/// The share of the tolerance that the next mesh aims at, so that it usually is the last.
constexpr double aim = 0.2;
/// The most that one mesh changes a width. The model error = C h^p holds only near the width that was seen.
constexpr double most_refinement = 4, most_rough_refinement = 8, most_edge_refinement = 1e4;
constexpr double most_coarsening = 2.5;
/// After three meshes without progress, every width shrinks at least by this.
constexpr double forced_refinement = 0.7;
/// The order assumed at a kink (2) or a jump (1), and the least that refinement counts on.
constexpr double rough_order = 1.5, least_order = 0.5;
/// An interval is rough if it makes this share of the strongest error, a neighbour makes less than this share
/// of its own, and its observed order is below this share of the scheme's.
constexpr double strong_share = 0.3, isolated_share = 0.2, rough_share_of_order = 0.4;
/// An order is observed only if the width has shrunk by this, since the errors are good to about 10 %.
constexpr double telling_shrinkage = 1.2;
/// A collocation error is at most this many times that of the best polynomial: about the Lebesgue constant.
constexpr double error_per_misfit = 4;
/// While a source exceeds the tolerance itself, its amplification is only a rough figure.
constexpr double most_rough_amplification = 4;

/// The error that each interval is responsible for.
std::vector<double> sources(const Estimate& estimate, size_t stalls) {
  std::vector<double> errors = estimate.difference.local;
  if (stalls < 2) {
    for (size_t i = 0; i < errors.size(); ++i)
      errors[i] = std::min(errors[i], error_per_misfit * estimate.misfit[i]);
  }
  // Where errors add up or are amplified on their way, their sources must be smaller by as much.
  const double strongest = *std::max_element(errors.begin(), errors.end());
  const double amplification = estimate.difference.worst / strongest;
  if (amplification > 1 && amplification < unbounded) {
    const double factor = strongest > 1 ? std::min(amplification, most_rough_amplification) : amplification;
    for (double& error : errors) error *= factor;
  }
  for (size_t i = 0; i < estimate.relative_misfit.size(); ++i)
    errors[i] = std::max(errors[i], std::min(estimate.relative_misfit[i], estimate.difference.worst));
  return errors;
}

}  // namespace

std::optional<double> Monitor::edge_of(const Mesh& mesh, size_t interval) const {
  for (const double end : {mesh[interval], mesh[interval + 1]}) {
    if (std::binary_search(edges_.begin(), edges_.end(), end)) return end;
  }
  return std::nullopt;
}

std::optional<double> Monitor::observed_order(const Mesh& mesh, size_t interval, double error) const {
  if (!last_mesh_) return std::nullopt;
  const size_t parent = last_mesh_->find(mesh.middle(interval));
  const double shrinkage = last_mesh_->width(parent) / mesh.width(interval);
  const double order = std::log(last_errors_[parent] / error) / std::log(shrinkage);
  return shrinkage > telling_shrinkage && std::isfinite(order) ? std::optional(order) : std::nullopt;
}

SizeField Monitor::widths(const MeshPtr& mesh, const Estimate& estimate, size_t stalls) {
  const std::vector<double> errors = sources(estimate, stalls);
  const double strongest = *std::max_element(errors.begin(), errors.end());
  const double widest = stalls >= 3 ? forced_refinement : stalls >= 1 ? 1 : most_coarsening;
  std::vector<double> widths(errors.size());
  std::vector<RefinementPoint> refinements;
  for (size_t i = 0; i < errors.size(); ++i) {
    double factor = std::clamp(std::pow(aim / errors[i], 1 / order_), 1 / most_refinement, widest);
    const auto refine_rough = [&](double error, double order) {
      const double needed = std::pow(aim / error, 1 / std::max(order, least_order));
      if (const auto edge = edge_of(*mesh, i)) {
        refinements.push_back({*edge, mesh->width(i) * std::max(needed, 1 / most_edge_refinement)});
      }
      factor = std::min(factor, std::max(needed, edge_of(*mesh, i) ? 0.5 : 1 / most_rough_refinement));
    };
    if (errors[i] > aim && errors[i] > strong_share * strongest) {
      const auto order = observed_order(*mesh, i, estimate.difference.local[i]);
      const bool is_isolated = (i == 0 || errors[i - 1] < isolated_share * errors[i]) ||
                               (i + 1 == errors.size() || errors[i + 1] < isolated_share * errors[i]);
      if (order && *order < rough_share_of_order * order_ && is_isolated) refine_rough(errors[i], *order);
    }
    if (estimate.verified && estimate.verified->contributions[i] > aim / 4) {
      const double contributions = 2 * estimate.verified->contributions[i];
      factor = std::min(factor, std::max(std::pow(aim / contributions, 1 / order_), 1 / most_refinement));
      if (estimate.verified->smoothness[i] != Smoothness::smooth) refine_rough(contributions, rough_order);
    }
    widths[i] = factor * mesh->width(i);
  }
  SizeField field(*mesh, widths);
  for (const RefinementPoint& point : refinements) field.refine_at(point);
  last_mesh_ = mesh;
  last_errors_ = estimate.difference.local;
  return field;
}

}  // namespace bvpkit::detail
