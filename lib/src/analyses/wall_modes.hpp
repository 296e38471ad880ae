#pragma once

#include <optional>
#include <span>

#include "analyses/walls.hpp"

namespace bvpkit::detail {

/// Counts the modes that the conditions bind to the ends and to points with jumps, inside a polygon in the
/// upper half plane that is given anticlockwise.
///
/// Off the dispersion curves, the frozen equations at each wall have solutions that decay inwards. A mode is
/// bound where a combination of them meets the conditions, so at the zeros of Lopatinskii's determinant
/// det(conditions * basis). The argument principle counts these. Nothing if the determinant does not exist
/// all along the polygon: if the modes that decay do not match the conditions, as at a singular end.
std::optional<size_t> count_wall_modes(const std::vector<Wall>& walls, std::span<const Complex> polygon);

}  // namespace bvpkit::detail
