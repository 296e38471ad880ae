#pragma once

#include <optional>
#include <vector>

#include "adapt/size_field.hpp"

namespace bvpkit::detail {

/// Why the discrete equations of a mesh, or those of its reference, have no solution.
enum class Breakdown { none, not_finite, singular_matrix, diverged };

/// The facts about one mesh from which the loop decides. Errors are in units of the tolerance.
struct MeshAssessment {
  size_t intervals = 0;
  Breakdown breakdown = Breakdown::none;
  /// Where an equation is not finite, or where error is made in an interval that cannot be shortened.
  std::optional<double> place{};

  /// Whether there is an estimate. There is none after a breakdown, or if the solution plainly misses a
  /// layer.
  bool is_estimated = false;
  /// The difference from the reference solution, and the estimate with all that verification added.
  double difference = unbounded, error = unbounded;
  /// Whether the reference was checked in turn. Only then are the next two known.
  bool is_verified = false;
  double rounding = 0, conditioning = not_a_number;

  /// A mesh that is graded into the layers that this one misses, or null.
  MeshPtr graded{};

  // These are examined only where the error is small enough for them to matter.
  bool changes_branch = false;
  bool hides_oscillation = false;
  bool schemes_differ_in_sensitivity = false;
  /// Narrow features along the solution that the mesh steps over.
  std::vector<RefinementPoint> missed_features{};
};

}  // namespace bvpkit::detail
