#pragma once

#include <map>

#include "model/graph.hpp"
#include "model/refutation.hpp"

namespace bvpkit::detail {

/// The inputs that one call receives, and the values of the variable at which it does.
struct CallSite {
  /// The node of one of its outputs.
  NodeId node = 0;
  Points inputs;
  std::vector<double> places;
};
/// By the number of the call.
using CallSites = std::map<NodeId, CallSite>;

/// The value of an unknown, a sample or a parameter, at a value of the variable.
using LeafValue = std::function<double(const Node& leaf, double t)>;

/// Evaluates expressions at each of the places, and adds the inputs of their calls to `sites` where they are
/// finite. Integrals are only estimated.
void visit_calls(const Numbers& expressions, std::span<const double> places, const LeafValue& leaves,
                 CallSites& sites);

}  // namespace bvpkit::detail
