#include "adapt/remesher.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/breaks.hpp"
#include "adapt/features.hpp"
#include "adapt/layers.hpp"

namespace bvpkit::detail {
namespace {

/// An intermediate solve that needs more is better replaced by a shorter step. Empirical.
constexpr size_t most_intermediate_intervals = 1500;
/// Not a half, so that the points of a mesh that broke down do not all return.
constexpr double retry_factor = 0.45;

/// Budgets of work for one solve. Layers that are still found after so many meshes move with the solution.
constexpr size_t most_layer_meshes = 6, most_break_searches = 400;
/// A first mesh with more intervals came from a guess that knows its layers.
constexpr size_t plain_first_mesh = 2 * lanes;
/// The last two Legendre terms of a piece overstate its error about ten times. Empirical.
constexpr double error_per_last_terms = 0.1;
/// A singular point is looked at again with intervals so many times shorter.
constexpr double singular_point_zoom = 30;
/// A break is searched where the error exceeds this share of the tolerance, and this multiple of rounding.
constexpr double least_break_error = 0.1, break_over_rounding = 10;

/// A knot that is off its mesh point by less than this share of the interval escapes the samples of the
/// defect.
constexpr double settled_knot_share = 1e-9;
/// A first mesh has them from its guess if they are that near on average. By chance they would be off by 1/4.
constexpr double inherited_knot_share = 0.1;
/// Moving the knots is repeated while that brings them so many times nearer. Their error falls like its
/// square.
constexpr double knot_progress = 10;

/// The order of the error that an interval makes itself: k + m - d for derivative d of an unknown of order m.
size_t local_order(const Model& model, const Plan& plan) {
  size_t lowest = max_order;
  for (const ToleranceFor& demand : plan.accuracy.demands)
    lowest = std::min(lowest, model.layout->order(demand.unknown) - demand.derivative);
  return std::max<size_t>(1, std::min(plan.scheme->stages() + lowest, plan.scheme->order()));
}

}  // namespace

Remesher::Remesher(const Model& model, const Plan& plan, Sampler& sampler)
    : model_(model),
      accuracy_(plan.accuracy),
      sampler_(sampler),
      constraints_(plan.mesh),
      stages_(plan.scheme->stages()),
      local_order_(local_order(model, plan)),
      monitor_(model.edges, local_order_) {
  constraints_.max_intervals =
      std::min({plan.mesh.max_intervals, model.most_intervals(stages_, plan.estimator),
                plan.is_intermediate ? most_intermediate_intervals : max_mesh_intervals});
}

MeshPtr Remesher::next(const Decision& decision, const MeshAssessment& facts, const MeshPtr& mesh,
                       ErrorEstimator& estimator, size_t stalls) {
  if (decision.action == Decision::Action::retry_from_guess) return mesh;
  if (decision.action == Decision::Action::retry_on_finer_mesh)
    return refined(*mesh, retry_factor, constraints_);
  if (MeshPtr moved = move_knots(*mesh, estimator.reference(), facts)) return moved;
  const auto keep = [](auto& kept, const auto& more) { kept.insert(kept.end(), more.begin(), more.end()); };
  switch (decision.need) {
    case Need::layers: return facts.graded;
    case Need::smaller_error:
      keep(constraints_.refinements, facts.edges.refinements);
      return for_estimate(mesh, estimator, stalls);
    case Need::features: keep(constraints_.refinements, facts.missed_features); break;
    case Need::singular_point:
      constraints_.refinements.push_back(
          {*facts.singular_point, mesh->width(mesh->find(*facts.singular_point)) / singular_point_zoom});
      break;
    case Need::waves:
    case Need::growth:
    case Need::response: keep(constraints_.stretches, facts.stability.stretches); break;
    case Need::contraction:  // the first time, more iterations may be all that it takes
      return std::exchange(has_repeated_mesh_, true) ? refined(*mesh, 0.5, constraints_) : mesh;
    case Need::conditioning:
    case Need::same_inverse:
    case Need::isolation: return refined(*mesh, 0.5, constraints_);
  }
  return refined(*mesh, 1, constraints_);
}

MeshPtr Remesher::for_layers(const Piecewise& x, std::span<const double> errors) {
  return graded_into(x, [&](double resolved) { return find_layers(model_, x, errors, resolved, sampler_); });
}

MeshPtr Remesher::for_turning_points(const Piecewise& x) {
  return graded_into(x, [&](double resolved) { return find_turning_points(model_, x, resolved, sampler_); });
}

/// `find(resolved)` gives the layers in intervals of more than so many of their widths.
template <class Find>
MeshPtr Remesher::graded_into(const Piecewise& x, Find find) {
  if (layer_meshes_ >= most_layer_meshes) return nullptr;
  const auto stages = static_cast<double>(stages_);
  const auto order = static_cast<double>(local_order_);
  // The width, in layer widths, at which exp(-t) is interpolated to the tolerance: the error is about
  // 2 (h / 4)^p / p!, of which the decay across the interval leaves a part.
  const double reach = 1.2 * order * std::pow(std::max(accuracy_.tightest(), 1e-12), 1 / order);
  // Up to this many layer widths the estimate sees the layer, and equidistribution is the better guide.
  const double resolved = std::clamp(4 * reach, stages, 3 * stages);
  std::vector<RefinementPoint> refinements;
  for (const RefinementPoint& layer : find(resolved)) {
    // The error stays level if widths grow like exp(t / order), at first more slowly than the grading allows.
    for (const double offset : {0.0, -0.5, 0.5, -1.0, 1.0}) {
      refinements.push_back({layer.place + offset * order * layer.width,
                             layer.width * std::min(reach, stages) * std::exp(std::abs(offset))});
    }
  }
  if (refinements.empty()) return nullptr;
  ++layer_meshes_;
  return refined(x.mesh(), 1, constraints_, refinements);
}

MeshPtr Remesher::for_plain_layers(const Piecewise& x) {
  if (x.mesh().intervals() > plain_first_mesh) return nullptr;
  std::vector<double> roughness(x.mesh().intervals());
  for (const auto& [unknown, derivative, tolerance] : accuracy_.demands) {
    for (const size_t i : {size_t{0}, roughness.size() / 2, roughness.size() - 1}) {
      const double allowed =
          tolerance.absolute + tolerance.relative * std::abs(x.at(i, x.space().first_row(unknown)));
      roughness[i] = std::max(roughness[i], error_per_last_terms * x.last_terms(i, unknown) / allowed);
    }
  }
  return *std::max_element(roughness.begin(), roughness.end()) > 1 ? for_layers(x, roughness) : nullptr;
}

MeshPtr Remesher::for_estimate(const MeshPtr& mesh, ErrorEstimator& estimator, size_t stalls) {
  if (estimator.result().verified) add_breaks(*mesh, estimator);
  estimator.measure_misfit(accuracy_);
  // The error may have grown from where the solution is far below the absolute tolerance.
  has_stalled_ = has_stalled_ || stalls > 0;
  if (has_stalled_) estimator.measure_relative_misfit(accuracy_);
  return monitor_.widths(mesh, estimator.result(), stalls).equidistribute(constraints_);
}

/// Takes the knots from the reference. The estimate is poor beside a kink that is off its mesh point, so
/// while the knots are settling it gives the mesh with only them moved, and otherwise null.
MeshPtr Remesher::move_knots(const Mesh& mesh, const Piecewise& reference, const MeshAssessment& facts) {
  if (!facts.is_estimated || !model_.equations.has_calls()) return nullptr;
  const std::vector<double> earlier = std::move(knots_);
  const auto is_earlier = [&](double point) {
    return std::binary_search(earlier.begin(), earlier.end(), point);
  };
  std::erase_if(constraints_.fixed, is_earlier);
  knots_ = add_knots(sharp_arguments(model_.form.equations), reference, constraints_);
  double miss = 0;
  for (const double knot : knots_) {
    const double position = mesh.position(mesh.find(knot), knot);
    miss += std::min(position, 1 - position) / static_cast<double>(knots_.size());
  }
  const bool has_knots = !earlier.empty() || miss < inherited_knot_share;
  if (!has_knots || facts.graded || miss < settled_knot_share || miss * knot_progress > last_knot_miss_) {
    last_knot_miss_ = unbounded;
    return nullptr;
  }
  last_knot_miss_ = miss;
  std::vector<double> points = constraints_.fixed;
  for (size_t i = 1; i < mesh.intervals(); ++i) {
    const auto next = std::lower_bound(constraints_.fixed.begin(), constraints_.fixed.end(), mesh[i]);
    const double room = std::min(mesh.width(i - 1), mesh.width(i)) / 4;
    if (!is_earlier(mesh[i]) && std::min(*next - mesh[i], mesh[i] - *(next - 1)) > room)
      points.push_back(mesh[i]);
  }
  std::sort(points.begin(), points.end());
  return points.size() - 1 <= constraints_.max_intervals ? make_mesh(std::move(points)) : nullptr;
}

/// Refinement closes in on a jump only slowly, and a later mesh may lose it again.
void Remesher::add_breaks(const Mesh& mesh, const ErrorEstimator& estimator) {
  const Estimate& estimate = estimator.result();
  const Verification& verified = *estimate.verified;
  const Piecewise& reference = estimator.reference();
  const size_t parts = reference.mesh().intervals() / mesh.intervals();
  std::vector<double>& fixed = constraints_.fixed;
  for (size_t i = 0; i < reference.mesh().intervals() && break_searches_ < most_break_searches; ++i) {
    const double error = verified.contributions[i / parts] + estimate.difference.local[i / parts];
    if (verified.smoothness[i / parts] == Smoothness::smooth ||
        error < std::max(least_break_error, break_over_rounding * verified.rounding))
      continue;
    // A knot is followed already, and an old copy of it would leave a sliver.
    const double reach = reference.mesh().width(i) / 4;
    const auto knot = std::lower_bound(knots_.begin(), knots_.end(), reference.mesh()[i] - reach);
    if (knot != knots_.end() && *knot < reference.mesh()[i + 1] + reach) continue;
    ++break_searches_;
    const auto place = locate_break(model_, reference, i, verified.worst_equations[i], sampler_);
    if (!place) continue;
    const auto next = std::upper_bound(fixed.begin(), fixed.end() - 1, *place);
    if (std::min(*next - *place, *place - *(next - 1)) > shortest_width(*place, model_.form.least_width()))
      fixed.insert(next, *place);
  }
}

}  // namespace bvpkit::detail
