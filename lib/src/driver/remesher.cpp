#include "driver/remesher.hpp"

#include <algorithm>
#include <cmath>

#include "driver/start.hpp"
#include "mesh/breaks.hpp"
#include "mesh/features.hpp"
#include "mesh/layers.hpp"

namespace bvpkit::detail {

Remesher::Remesher(Engine& engine, const Model& model, const Plan& plan)
    : engine_(engine), model_(model), plan_(plan), monitor_(model, local_order()) {}

size_t Remesher::local_order() const {
  size_t lowest = max_order;
  for (const ToleranceFor& demand : plan_.accuracy.demands) {
    lowest = std::min(lowest, model_.layout->order(demand.unknown) - demand.derivative);
  }
  return std::max<size_t>(1, std::min(plan_.scheme->stages() + lowest, plan_.scheme->order()));
}

size_t Remesher::interval_limit() const {
  constexpr size_t stepping_stone_intervals = 1500;
  const size_t affordable = model_.most_intervals(plan_.scheme->stages(), plan_.options->estimator);
  return std::min({plan_.options->max_intervals, affordable,
                   plan_.stepping_stone ? stepping_stone_intervals : affordable});
}

MeshPtr Remesher::within_limit(const MeshPtr& mesh) const {
  return mesh && mesh->intervals() <= interval_limit() ? mesh : nullptr;
}

bool Remesher::learns_of_spots(const Piecewise& x) {
  if (model_.linear || !model_.kernels.empty()) return false;
  const Mesh& mesh = x.mesh();
  const size_t known = plan_.spots.size();
  for (const Spot& spot : find_spots_along(model_.form, x)) {
    const bool is_sampled =
        spot.width * static_cast<double>(plan_.options->resolution) > model_.form.length();
    const double resolved = std::max(10 * spot.width, 4 * shortest_width(spot.place, model_.form.length()));
    if (!is_sampled && mesh.width(mesh.find(spot.place)) > resolved) plan_.spots.push_back(spot);
  }
  return plan_.spots.size() > known;
}

MeshPtr Remesher::scaled(const Mesh& mesh, double factor) const {
  return within_limit(refined(mesh, factor, plan_.spots, plan_));
}

MeshPtr Remesher::for_layers(const Piecewise& x, std::span<const double> errors) {
  constexpr size_t most_searches = 6;
  if (layer_meshes_ >= most_searches) return nullptr;
  const auto stages = static_cast<double>(plan_.scheme->stages());
  const auto order = static_cast<double>(local_order());
  // The width, in layer widths, at which exp(-t) is interpolated to the tolerance.
  const double reach = 1.2 * order * std::pow(std::max(plan_.accuracy.tightest(), 1e-12), 1 / order);
  std::vector<Spot> spots;
  const double resolved = std::clamp(4 * reach, stages, 3 * stages);
  for (const Spot& layer : find_layers(model_, x, errors, resolved, engine_.collocation.sampler)) {
    // The error stays level if widths grow like exp(t / order), at first more slowly than the grading allows.
    for (const double offset : {0.0, -0.5, 0.5, -1.0, 1.0}) {
      spots.push_back({layer.place + offset * order * layer.width,
                       layer.width * std::min(reach, stages) * std::exp(std::abs(offset))});
    }
  }
  if (spots.empty()) return nullptr;
  ++layer_meshes_;
  return within_limit(refined(x.mesh(), 1, spots, plan_));
}

MeshPtr Remesher::for_plain_layers(const Piecewise& x) {
  if (!plan_.adapt || x.mesh().intervals() > 2 * lanes) return nullptr;
  std::vector<double> roughness(x.mesh().intervals());
  for (const auto& [unknown, derivative, tolerance] : plan_.accuracy.demands) {
    for (const size_t i : {size_t{0}, roughness.size() / 2, roughness.size() - 1}) {
      const double allowed =
          tolerance.absolute + tolerance.relative * std::abs(x.at(i, x.space().first_row(unknown)));
      roughness[i] = std::max(roughness[i], 0.1 * x.last_terms(i, unknown) / allowed);
    }
  }
  return *std::max_element(roughness.begin(), roughness.end()) > 1 ? for_layers(x, roughness) : nullptr;
}

MeshPtr Remesher::for_estimate(const MeshPtr& mesh, size_t stalls) {
  const Estimate& estimate = engine_.estimator.result();
  if (estimate.verified) add_breaks(*mesh);
  engine_.estimator.measure_misfit(plan_.accuracy);
  SizeField field = monitor_.widths(mesh, estimate, stalls);
  for (const Spot& spot : plan_.spots) field.refine_at(spot);
  return field.equidistribute(plan_.fixed, interval_limit(), true);
}

/// Refinement closes in on a jump only slowly, and a later mesh may lose it again.
void Remesher::add_breaks(const Mesh& mesh) {
  constexpr size_t most_searches = 400;
  const Estimate& estimate = engine_.estimator.result();
  const Verification& verified = *estimate.verified;
  const Piecewise& reference = engine_.estimator.reference();
  const size_t parts = reference.mesh().intervals() / mesh.intervals();
  for (size_t i = 0; i < reference.mesh().intervals() && searches_ < most_searches; ++i) {
    const double error = verified.blame[i / parts] + estimate.difference.local[i / parts];
    if (verified.smoothness[i / parts] == Smoothness::smooth || error < std::max(0.1, 10 * verified.rounding))
      continue;
    ++searches_;
    const auto place = locate_break(model_, reference, i, verified.culprits[i], engine_.collocation.sampler);
    if (!place) continue;
    const auto next = std::upper_bound(plan_.fixed.begin(), plan_.fixed.end() - 1, *place);
    if (std::min(*next - *place, *place - *(next - 1)) > shortest_width(*place, model_.form.length()))
      plan_.fixed.insert(next, *place);
  }
}

}  // namespace bvpkit::detail
