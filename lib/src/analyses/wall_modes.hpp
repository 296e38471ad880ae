#pragma once

#include <array>
#include <optional>
#include <span>

#include "analyses/symbol.hpp"

namespace bvpkit::detail {

/// Counts the modes that the conditions bind to the ends, for complex eigenvalues.
///
/// Off the dispersion curves, the frozen equations at each end have solutions that decay inwards. A mode is
/// bound where a combination of them meets the conditions, so at the zeros of Lopatinskii's determinant
/// det(conditions * basis). The argument principle counts these.
class WallModes {
 public:
  /// The conditions must stand at the ends. The symbol must outlive it.
  WallModes(const Pencil& pencil, const Symbol& symbol);

  /// Those inside a polygon in the upper half plane, given anticlockwise. Nothing if the determinant does not
  /// exist all along it: if the modes that decay do not match the conditions, as at a singular end.
  [[nodiscard]] std::optional<size_t> count_inside(std::span<const Complex> polygon) const;

  struct End {
    const FrozenPencil* equations;
    /// The terms of the conditions at this end, with the columns of the equations.
    Matrix a, b;
  };

 private:
  std::array<End, 2> ends_;
  /// Whether no condition takes a derivative beyond the order.
  bool is_supported_ = true;
};

}  // namespace bvpkit::detail
