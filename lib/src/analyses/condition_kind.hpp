#pragma once

#include <vector>

#include "analyses/pencil.hpp"

namespace bvpkit::detail {

/// A term of a linear condition.
struct SampleTerm {
  size_t condition;
  Sample sample;
  double coefficient;
};

/// Those that are not zero.
std::vector<SampleTerm> terms_of_conditions(const Form& form);

/// What the terms of a pencil's conditions allow its spectrum to do. Where a point has as many conditions of
/// its own as jumps, these count only for `have_scale` and `wave_number`.
struct ConditionKind {
  explicit ConditionKind(const Pencil& pencil);

  /// Whether all stand at the ends, and whether each stands at one point only.
  bool are_at_ends = true, are_separated = true;
  /// Whether at least half of them have a term at the left end, and at least half at the right one. Otherwise
  /// a mode that decays from one end is left free, and the spectrum is not the one that waves suggest.
  bool are_balanced = true;
  bool hold_eigenvalue = false;
  /// Whether one mixes different derivatives or unknowns, or holds the eigenvalue. Only such a condition has
  /// a length of its own, and can bind a mode in a layer of that width.
  bool have_scale = false;
  /// The largest inverse of such a length, (c_d / c_e)^(1 / (e - d)) for the terms c_d y^(d) + c_e y^(e).
  double wave_number = 0;
};

}  // namespace bvpkit::detail
