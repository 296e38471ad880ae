#pragma once

#include <algorithm>

#include "base/pack.hpp"
#include "collocation/nodes.hpp"

namespace bvpkit::detail {

/// The Gauss rule on [0, 1] with a node for each lane.
struct LaneRule {
  LaneRule() {
    const std::vector<double> points = make_nodes(Nodes::gauss, lanes);
    std::copy(points.begin(), points.end(), nodes.lane.begin());
    std::copy_n(quadrature_weights(points).begin(), lanes, weights.lane.begin());
  }

  [[nodiscard]] double widest_gap() const { return nodes[lanes / 2] - nodes[lanes / 2 - 1]; }

  Pack nodes{}, weights{};
};

inline const LaneRule& lane_rule() {
  static const LaneRule rule;
  return rule;
}

}  // namespace bvpkit::detail
