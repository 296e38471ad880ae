#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "base/limits.hpp"
#include "bvpkit/options.hpp"

namespace bvpkit::detail {

// Each returns so many increasing nodes on [0, 1].
std::vector<double> gauss_nodes(size_t count);
std::vector<double> radau_nodes(size_t count);
std::vector<double> lobatto_nodes(size_t count);
std::vector<double> equidistant_nodes(size_t count);

struct NodeFamily {
  Nodes id;
  std::string_view name;
  size_t fewest_stages;
  std::vector<double> (*nodes)(size_t stages);
  /// At mesh points.
  size_t (*order)(size_t stages);
};

/// The built-in families.
inline constexpr std::array node_families{
    NodeFamily{Nodes::gauss, "gauss", 1, gauss_nodes, [](size_t k) { return 2 * k; }},
    NodeFamily{Nodes::radau, "radau", 1, radau_nodes, [](size_t k) { return 2 * k - 1; }},
    NodeFamily{Nodes::lobatto, "lobatto", 2, lobatto_nodes, [](size_t k) { return 2 * k - 2; }},
    NodeFamily{Nodes::equidistant, "equidistant", 1, equidistant_nodes, [](size_t k) { return k + k % 2; }},
};

/// Its entry in the table. Throws `InvalidInput` if it has none.
const NodeFamily& family_of(Nodes id);

inline std::vector<double> make_nodes(Nodes family, size_t count) { return family_of(family).nodes(count); }

/// The weights of the interpolatory quadrature rule on these nodes.
std::vector<double> quadrature_weights(const std::vector<double>& nodes);

/// The lowest degree that this rule does not integrate exactly. It is the order of collocation at mesh
/// points.
size_t quadrature_order(const std::vector<double>& nodes);

}  // namespace bvpkit::detail
