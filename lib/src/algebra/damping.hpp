#pragma once

namespace bvpkit::detail {

/// How Newton's method shortens its steps.
enum class Damping {
  /// Each step passes the natural monotonicity test. That follows the path on which all residuals shrink
  /// alike, so it finds the solution that belongs to the guess, but it ends where the Jacobian is singular.
  monotone,
  /// No step changes an unknown by more than a share of its size, and none is tested. That follows a curved
  /// valley, such as that of a front which has to move, in strides that the test would refuse.
  limited,
  /// A step that still fails the test after a few halvings is taken anyway, which leaps over a singular
  /// Jacobian.
  leaping,
  /// Whole steps. Across a kink the test of monotonicity uses the slope of the wrong side, while for a convex
  /// law
  /// these converge from anywhere.
  none,
};

}  // namespace bvpkit::detail
