#pragma once

#include <optional>
#include <vector>

#include "discretise/model.hpp"
#include "estimate/estimator.hpp"
#include "mesh/size_field.hpp"

namespace bvpkit::detail {

/// Turns error estimates into the widths that intervals should have. It remembers the last mesh, which
/// shows where the error falls more slowly than the scheme's order promises.
class Monitor {
 public:
  /// `order` is that of the local error of a smooth solution.
  Monitor(const Model& model, size_t order) : model_(model), order_(static_cast<double>(order)) {}

  /// `caution` counts the recent meshes that brought no progress. The more, the less is coarsened.
  SizeField widths(const MeshPtr& mesh, const Estimate& estimate, size_t caution);

  /// What a verified estimate misses where the solution is rough or singular. The reference is then little
  /// better than the solution, and their difference only a part of the error.
  [[nodiscard]] double singular_margin(const Mesh& mesh, const Estimate& estimate, size_t stages) const;

 private:
  [[nodiscard]] std::optional<double> observed_order(const Mesh& mesh, size_t interval, double error) const;
  [[nodiscard]] std::optional<double> edge_of(const Mesh& mesh, size_t interval) const;

  const Model& model_;
  double order_;
  MeshPtr last_mesh_;
  std::vector<double> last_errors_;
};

}  // namespace bvpkit::detail
