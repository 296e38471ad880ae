#pragma once

#include <span>

#include "driver/engine.hpp"
#include "driver/plan.hpp"
#include "mesh/monitor.hpp"

namespace bvpkit::detail {

/// Chooses the meshes of one adaptive solve. Each function gives null if its mesh would exceed the limit.
class Remesher {
 public:
  Remesher(Engine& engine, const Model& model, const Plan& plan);

  [[nodiscard]] size_t interval_limit() const;
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }

  /// Whether the formulas have a narrow feature along `x` that its mesh steps over. Later meshes resolve it.
  bool learns_of_spots(const Piecewise& x);

  /// With all widths multiplied by `factor`, and the spots resolved.
  [[nodiscard]] MeshPtr scaled(const Mesh& mesh, double factor) const;
  /// Graded into the layers that the mesh of `x` misses where `errors` exceed 1. Null if there are none.
  /// While a layer is unresolved its error is everywhere, and says nothing about the rest of the mesh.
  MeshPtr for_layers(const Piecewise& x, std::span<const double> errors);
  /// The same before any estimate, for layers that `x` plainly misses.
  MeshPtr for_plain_layers(const Piecewise& x);
  /// Equidistributes the engine's estimate on `mesh`. `stalls` counts the recent meshes without progress.
  MeshPtr for_estimate(const MeshPtr& mesh, size_t stalls);

 private:
  [[nodiscard]] size_t local_order() const;
  [[nodiscard]] MeshPtr within_limit(const MeshPtr& mesh) const;
  void add_breaks(const Mesh& mesh);

  Engine& engine_;
  const Model& model_;
  /// Its fixed points and spots grow by those that are found.
  Plan plan_;
  Monitor monitor_;
  size_t layer_meshes_ = 0, searches_ = 0;
};

}  // namespace bvpkit::detail
