#pragma once

#include <optional>
#include <string_view>

#include "base/limits.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

/// Why a solve failed. Several causes share one public status, but each has its own message.
enum class Cause {
  newton_diverged,
  spurious_solution,
  branch_change,
  singular_matrix,
  ill_conditioned,
  unsettled_inverse,
  unstable_mode,
  not_isolated,
  singular_point,
  unmet_condition,
  void_condition,
  amplified_steps,
  not_finite,
  blow_up,
  unbounded_at_edge,
  impulse,
  too_steep,
  rounding,
  lost_digits,
  fixed_mesh_too_coarse,
  fixed_mesh_unproven,
  too_many_waves,
  mesh_limit,
  interval_limit,
  nodes_at_ends,
  cancelled,
};

struct Failure {
  Cause cause = Cause::newton_diverged;
  std::optional<double> place{};
  /// The limit on intervals that was reached, or the index of a condition.
  size_t number = 0;
};

Status status_of(Cause cause);

/// A phrase for the result's history.
std::string_view describe(Cause cause);

}  // namespace bvpkit::detail
