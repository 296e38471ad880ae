#pragma once

#include <vector>

#include "analyses/symbol.hpp"

namespace bvpkit::detail {

/// One side of an end or of a point with jumps, and the terms that the conditions have there.
struct Wall {
  double place;
  /// 1 if the equations hold to its right, and -1 if to its left.
  double inwards;
  const FrozenPencil* equations;
  /// The conditions with such terms. After the pencil's own come those that keep a derivative continuous.
  std::vector<Eigen::Index> rows{};
  /// A row for each of them, with the columns of the equations.
  Matrix a{}, b{};
};

/// From left to right, so that the walls 2 k and 2 k + 1 face each other. None if a condition has a term at
/// another place, or beyond the order. The symbol must outlive them.
std::vector<Wall> walls_of(const Pencil& pencil, const Symbol& symbol);

/// For an equation of second order and a point with two conditions: the states after it in terms of those
/// before it.
Matrix transfer_across(const Wall& before, const Wall& after, double value);

/// For a Sturm-Liouville equation: whether each point with jumps maps the states before it onto those after
/// it, keeps their orientation, and turns them with the eigenvalue as the equation does. Then Pruefer's angle
/// stays monotone, and the spectrum real. Deltas, joints between materials and positive masses do that.
bool keep_spectrum_real(const std::vector<Wall>& walls);

}  // namespace bvpkit::detail
