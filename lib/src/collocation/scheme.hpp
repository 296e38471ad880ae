#pragma once

#include <memory>
#include <vector>

#include "bvpkit/options.hpp"
#include "collocation/grid.hpp"

namespace bvpkit::detail {

/// A collocation scheme: the nodes at which the equations hold in each interval.
class Scheme {
 public:
  /// A scheme of a built-in family, built once.
  static std::shared_ptr<const Scheme> of(Nodes family, size_t stages);

  Scheme(const std::vector<double>& nodes, size_t order);

  [[nodiscard]] size_t stages() const { return grid_.size(); }
  /// The nodes, in an order that spares most row exchanges.
  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// The nodes in increasing order.
  [[nodiscard]] const std::vector<double>& nodes() const { return nodes_; }
  [[nodiscard]] bool has_node(double s) const;
  /// The order at mesh points. For `Nodes::custom` and the spline, a lower bound.
  [[nodiscard]] size_t order() const { return order_; }

  /// The scheme with two more stages that serves to estimate this one's error.
  [[nodiscard]] std::shared_ptr<const Scheme> reference() const;

 private:
  size_t order_;
  std::vector<double> nodes_;
  Grid grid_;
};

}  // namespace bvpkit::detail
