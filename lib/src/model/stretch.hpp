#pragma once

// Points that move with parameters, made fixed by a change of variable.

#include <vector>

#include "model/statement.hpp"

namespace bvpkit::detail {

/// A point of the new variable s, and the position that it has in the user's variable t.
struct Station {
  double point;
  Number position;
};

/// The map t(s), which is linear between stations and a shift beyond the last finite one. At the form's
/// starting values it is the identity.
struct VariableMap {
  /// In increasing order, ends included.
  std::vector<Station> stations;
  /// In terms of s.
  Number variable;

  [[nodiscard]] bool moves() const;
};

/// Rewrites the form and the outputs in s. With `keeps_steps`, each step of the data gets a station too, so
/// that it moves with no parameter. Throws `InvalidInput` if the starting values put two points on each
/// other, or one outside the interval.
VariableMap fix_places(Form& form, Statement& statement, const Shape& shape, bool keeps_steps);

}  // namespace bvpkit::detail
