#pragma once

#include <array>
#include <optional>

#include "analyses/symbol.hpp"

namespace bvpkit::detail {

/// What the frozen equations say about the infinite ends of an eigenvalue problem: where the continuous
/// spectrum starts, and how far an eigenfunction can reach. Side 0 is the left one.
class EigenReach {
 public:
  /// The pencil is cut far beyond any cut that will be solved on. `interval` is the true one.
  EigenReach(const Pencil& pencil, const MeshConstraints& constraints, const Interval& interval,
             double origin);

  /// Whether the coefficients are monotone far out, so that the frozen equations tell the truth there.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  /// Whether the values of waves keep falling towards infinity, so that the spectrum has no lower end.
  [[nodiscard]] bool is_bottomless() const { return is_settled_ && falls_; }
  /// The least real part of a wave at infinity.
  [[nodiscard]] double threshold() const { return threshold_; }

  /// If the values of waves run off along the imaginary axis, or to its left: the least real part and the
  /// largest imaginary part that they have before they start to. Then nothing is settled.
  [[nodiscard]] std::optional<Complex> apex() const { return apex_; }

  /// The distance from the origin at which every solution for this real part has passed the last place where
  /// it can oscillate or jump, and has decayed by exp(-action) since. Infinite if there is none.
  [[nodiscard]] double reach(size_t side, double value, double action) const;

 private:
  Symbol symbol_;
  double origin_;
  /// From the origin outwards. Empty on a finite side.
  std::array<std::vector<const FrozenPencil*>, 2> sides_;
  /// For each of those, the values of the longest waves that lie above the real axis.
  std::array<std::vector<std::vector<Complex>>, 2> complex_floors_;
  bool is_settled_, falls_ = false;
  double threshold_ = unbounded;
  std::optional<Complex> apex_;
  std::vector<double> jumps_;
};

}  // namespace bvpkit::detail
