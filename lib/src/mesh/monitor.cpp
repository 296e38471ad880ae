#include "mesh/monitor.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The share of the tolerance that the next mesh aims at.
constexpr double aim = 0.2;
constexpr double most_refinement = 4;
constexpr double most_rough_refinement = 8;
constexpr double most_edge_refinement = 1e4;
constexpr double most_coarsening = 2.5;
/// The order assumed at a kink or a jump, and at a singular edge before it has been measured.
constexpr double rough_order = 1.5;
constexpr double unmeasured_edge_order = 0.25;

/// The error that each interval is responsible for.
std::vector<double> sources(const Estimate& estimate, size_t caution) {
  std::vector<double> errors = estimate.difference.local;
  if (caution < 2) {
    for (size_t i = 0; i < errors.size(); ++i) errors[i] = std::min(errors[i], 4 * estimate.misfit[i]);
  }
  // Where errors add up or are amplified on their way, their sources must be smaller by as much.
  const double strongest = *std::max_element(errors.begin(), errors.end());
  const double amplification = estimate.difference.worst / strongest;
  if (amplification > 1 && amplification < unbounded) {
    const double factor = strongest > 1 ? std::min(amplification, 4.0) : amplification;
    for (double& error : errors) error *= factor;
  }
  return errors;
}

}  // namespace

std::optional<double> Monitor::edge_of(const Mesh& mesh, size_t interval) const {
  if (model_.is_edge(mesh[interval])) return mesh[interval];
  if (model_.is_edge(mesh[interval + 1])) return mesh[interval + 1];
  return std::nullopt;
}

std::optional<double> Monitor::observed_order(const Mesh& mesh, size_t interval, double error) const {
  if (!last_mesh_) return std::nullopt;
  const size_t parent = last_mesh_->find(mesh.middle(interval));
  const double shrinkage = last_mesh_->width(parent) / mesh.width(interval);
  const double order = std::log(last_errors_[parent] / error) / std::log(shrinkage);
  return shrinkage > 1.2 && std::isfinite(order) ? std::optional(order) : std::nullopt;
}

SizeField Monitor::widths(const MeshPtr& mesh, const Estimate& estimate, size_t caution) {
  const std::vector<double> errors = sources(estimate, caution);
  const double strongest = *std::max_element(errors.begin(), errors.end());
  const double widest = caution >= 3 ? 0.7 : caution >= 1 ? 1 : most_coarsening;
  std::vector<double> widths(errors.size());
  std::vector<Spot> spots;
  for (size_t i = 0; i < errors.size(); ++i) {
    double factor = std::clamp(std::pow(aim / errors[i], 1 / order_), 1 / most_refinement, widest);
    const auto refine_rough = [&](double error, double order) {
      const double needed = std::pow(aim / error, 1 / std::max(order, 0.5));
      if (const auto edge = edge_of(*mesh, i)) {
        spots.push_back({*edge, mesh->width(i) * std::max(needed, 1 / most_edge_refinement)});
      }
      factor = std::min(factor, std::max(needed, edge_of(*mesh, i) ? 0.5 : 1 / most_rough_refinement));
    };
    if (errors[i] > aim && errors[i] > 0.3 * strongest) {
      const auto order = observed_order(*mesh, i, estimate.difference.local[i]);
      const bool is_isolated = (i == 0 || errors[i - 1] < 0.2 * errors[i]) ||
                               (i + 1 == errors.size() || errors[i + 1] < 0.2 * errors[i]);
      if (order && *order < 0.4 * order_ && is_isolated) refine_rough(errors[i], *order);
    }
    if (estimate.verified && estimate.verified->blame[i] > aim / 4) {
      const double blame = 2 * estimate.verified->blame[i];
      factor = std::min(factor, std::max(std::pow(aim / blame, 1 / order_), 1 / most_refinement));
      if (estimate.verified->smoothness[i] != Smoothness::smooth) refine_rough(blame, rough_order);
    }
    widths[i] = factor * mesh->width(i);
  }
  SizeField field(*mesh, widths);
  for (const Spot& spot : spots) field.refine_at(spot);
  last_mesh_ = mesh;
  last_errors_ = estimate.difference.local;
  return field;
}

double Monitor::singular_margin(const Mesh& mesh, const Estimate& estimate, size_t stages) const {
  const ErrorProfile& difference = estimate.difference;
  const double strongest = *std::max_element(difference.local.begin(), difference.local.end());
  double margin = 0;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    const Smoothness smoothness = estimate.verified->smoothness[i];
    const double local = difference.local[i];
    const double blame = smoothness == Smoothness::singular ? estimate.verified->blame[i] : 0;
    if (smoothness == Smoothness::smooth || std::max(local, blame) < estimate.verified->rounding) continue;
    margin = std::max(margin, 0.7 * local);
    if (!edge_of(mesh, i)) continue;
    // The strongest source answers for the error that arrives elsewhere too.
    const double share =
        local > 0 ? std::min(1.0, 2 * local / strongest) * (smoothness == Smoothness::singular ? 1 : 0.5) : 0;
    const double error = std::max({local, blame, share * difference.worst});
    const double assumed = smoothness == Smoothness::singular ? unmeasured_edge_order : 1;
    const double order = std::max(observed_order(mesh, i, local).value_or(assumed), 0.01);
    // An error like h^order falls like stages^(-2 order).
    const double kept =
        std::pow(static_cast<double>(stages) / static_cast<double>(stages + extra_stages), 2 * order);
    margin = std::max(margin, 1.3 * error * kept / (1 - kept));
  }
  return margin;
}

}  // namespace bvpkit::detail
