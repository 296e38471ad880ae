#pragma once

#include <optional>
#include <vector>

#include "analyses/walls.hpp"
#include "collocation/mesh.hpp"

namespace bvpkit::detail {

/// The number of eigenvalues of a Sturm-Liouville problem below a value, by Pruefer's angle: the solution
/// that meets the left condition has one zero for each.
///
/// It is followed exactly across steps with frozen coefficients (Pruess's method), so a step may hold many
/// waves. The steps start from the samples of the symbol and the points of the mesh, and are halved until
/// that no longer turns the angle. Nothing if a coefficient is not finite, or if the problem is written in
/// unknowns for which zeros do not count.
std::optional<size_t> count_below(double value, const Symbol& symbol, const std::vector<Wall>& walls,
                                  const Mesh& mesh);

}  // namespace bvpkit::detail
