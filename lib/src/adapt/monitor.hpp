#pragma once

#include <optional>
#include <vector>

#include "adapt/estimator.hpp"
#include "adapt/size_field.hpp"

namespace bvpkit::detail {

/// Turns error estimates into the widths that intervals should have. It remembers the last mesh, which
/// shows where the error falls more slowly than the scheme's order promises.
class Monitor {
 public:
  /// `order` is that of the local error of a smooth solution.
  /// `edges` are the ends and the breakpoints, and must outlive it.
  Monitor(std::span<const double> edges, size_t order) : edges_(edges), order_(static_cast<double>(order)) {}

  /// `stalls` counts the recent meshes that brought no progress. The more, the less is coarsened.
  SizeField widths(const MeshPtr& mesh, const Estimate& estimate, size_t stalls);

 private:
  [[nodiscard]] std::optional<double> observed_order(const Mesh& mesh, size_t interval, double error) const;
  [[nodiscard]] std::optional<double> edge_of(const Mesh& mesh, size_t interval) const;

  std::span<const double> edges_;
  double order_;
  MeshPtr last_mesh_;
  std::vector<double> last_errors_;
};

}  // namespace bvpkit::detail
