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
  unsettled_sensitivity,
  amplified_steps,
  not_finite,
  blow_up,
  rounding,
  fixed_mesh_too_coarse,
  mesh_limit,
  interval_limit,
  nodes_at_ends,
  cancelled,
};

struct Failure {
  Cause cause = Cause::newton_diverged;
  std::optional<double> place{};
  /// Of `Cause::interval_limit`.
  size_t limit = 0;
};

Status status_of(Cause cause);

/// A phrase for the result's history.
std::string_view describe(Cause cause);

}  // namespace bvpkit::detail
