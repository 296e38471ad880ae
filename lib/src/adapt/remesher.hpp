#pragma once

#include <span>

#include "adapt/decision.hpp"
#include "adapt/monitor.hpp"
#include "adapt/plan.hpp"

namespace bvpkit::detail {

/// Chooses the meshes of one adaptive solve. Each function gives null if its mesh would exceed the limit.
class Remesher {
 public:
  /// The arguments must outlive it.
  Remesher(const Model& model, const Plan& plan, Sampler& sampler);

  [[nodiscard]] size_t interval_limit() const { return constraints_.max_intervals; }

  /// The mesh that a decision to refine or retry asks for. `stalls` counts the recent meshes without
  /// progress.
  MeshPtr next(const Decision& decision, const MeshAssessment& facts, const MeshPtr& mesh,
               ErrorEstimator& estimator, size_t stalls);

  /// Graded into the layers that the mesh of `x` misses where `errors` exceed 1. Null if there are none.
  /// While a layer is unresolved its error is everywhere, and says nothing about the rest of the mesh.
  MeshPtr for_layers(const Piecewise& x, std::span<const double> errors);
  /// The same before any estimate, for layers that `x` plainly misses.
  MeshPtr for_plain_layers(const Piecewise& x);
  /// The same for turning points, whatever the error there.
  MeshPtr for_turning_points(const Piecewise& x);

 private:
  template <class Find>
  MeshPtr graded_into(const Piecewise& x, Find find);
  MeshPtr for_estimate(const MeshPtr& mesh, ErrorEstimator& estimator, size_t stalls);
  void add_breaks(const Mesh& mesh, const ErrorEstimator& estimator);
  MeshPtr move_knots(const Mesh& mesh, const Piecewise& reference, const MeshAssessment& facts);

  const Model& model_;
  const Accuracy& accuracy_;
  Sampler& sampler_;
  /// They grow by the breakpoints, features and modes that are found.
  MeshConstraints constraints_;
  /// The fixed points at which the argument of a table passed a row along the last reference.
  std::vector<double> knots_;
  double last_knot_miss_ = unbounded;
  size_t stages_, local_order_;
  Monitor monitor_;
  size_t layer_meshes_ = 0, break_searches_ = 0;
  bool has_repeated_mesh_ = false, has_stalled_ = false;
};

}  // namespace bvpkit::detail
