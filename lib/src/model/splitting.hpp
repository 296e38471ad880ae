#pragma once

#include <optional>
#include <vector>

#include "base/elimination.hpp"
#include "model/derivative_array.hpp"

namespace bvpkit::detail {

/// What the derivative array of a linear first-order system E x' + B x + C p + g = 0 says at one point:
/// which constraints hold, and which combinations of the equations are left to be differential.
/// These are the matrices of Kunkel and Mehrmann's hypothesis, as Stoever (1999) uses them.
struct Splitting {
  /// `sizes` stand in for the magnitudes of the Jacobian's entries. `model`, if any, is a splitting at
  /// another point, whose choices this one follows so that the bases vary smoothly.
  Splitting(const DerivativeArray& array, const Matrix& jacobian, const Matrix& sizes,
            const Splitting* model);

  [[nodiscard]] size_t constraints() const { return pivots.size(); }

  /// Whether some combination of the equations is free of all unknowns.
  bool is_redundant = false;
  /// Whether the constraints and the differential equations determine x'.
  bool is_regular = false;
  /// How far the nearest rank is from dropping, from 0 to 1.
  double quality = 1;

  /// The constraints are `on_unknowns * x + on_data * (C p + g)`, with C and g from the whole array.
  Matrix on_unknowns, on_data;
  /// Z1 transposed: a row for each differential equation, a column for each original one.
  Matrix differential;

  std::vector<Elimination::Pivot> pivots;
  Vector equation_scales;
};

/// The first point inside the interval at which the splitting changes its ranks.
std::optional<double> find_rank_change(const DerivativeArray& array, const Splitting& model,
                                       Interval interval);

}  // namespace bvpkit::detail
