#pragma once

#include <span>
#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// Which derivatives jump at a point source, as far as the pattern of the equations tells.
struct JumpStructure {
  /// For each unknown, how many of the derivatives just below its order jump.
  std::vector<size_t> jumps;
  /// For each equation, how many of delta, delta', ... it holds. Each gives a condition.
  std::vector<size_t> conditions;
  /// Whether the conditions are as many as the jumps, and no unknown holds an impulse itself.
  bool is_square = false;
};

/// `sources` is `conditions` for the data alone.
JumpStructure jump_structure(const Form& form, std::span<const size_t> sources);

}  // namespace bvpkit::detail
