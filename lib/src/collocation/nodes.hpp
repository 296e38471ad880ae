#pragma once

#include <vector>

#include "base/limits.hpp"
#include "bvpkit/options.hpp"

namespace bvpkit::detail {

/// The increasing nodes of a family on [0, 1].
std::vector<double> make_nodes(Nodes family, size_t count);

/// The weights of the interpolatory quadrature rule on these nodes.
std::vector<double> quadrature_weights(const std::vector<double>& nodes);

}  // namespace bvpkit::detail
