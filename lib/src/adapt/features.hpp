#pragma once

// Consistency: what the formulas do between any samples, found from their enclosures.
//
// A formula can be sharp only where the argument of one of its functions passes a special value or turns
// round. Cells are bisected until that is excluded, or until the function changes little across them.

#include <span>
#include <vector>

#include "adapt/size_field.hpp"
#include "collocation/piecewise.hpp"
#include "model/form.hpp"
#include "model/sharp_arguments.hpp"

namespace bvpkit::detail {

struct Features {
  /// Where an argument is 0, in increasing order: all such places, and those of poles, roots and logarithms.
  std::vector<double> breakpoints, singularities;
  /// Peaks and steps such as exp(-((t - c) / w)^2), tanh((t - c) / w) or 1 / (w^2 + t^2).
  std::vector<RefinementPoint> refinements;
};

/// Of the arguments that depend on the variable alone, however narrow the features are.
Features find_features(std::span<const SharpArgument> arguments, Interval interval);

inline Features find_features(const Form& form) {
  return find_features(sharp_arguments(form.equations), form.interval);
}

/// Of one argument along a solution, where they are much narrower than its intervals.
Features find_features_along(const SharpArgument& argument, const Piecewise& x);

/// The steps or rows of one function that are located. A solve with them takes some seconds and a gigabyte.
inline constexpr size_t most_knots = 500'000;

/// Whether a table or a step of the variable has more, so that `find_features` leaves them out.
bool has_too_many_knots(const Form& form);

/// Adds to the fixed points those at which the argument of a table or a step passes a knot along `x`, if it
/// depends on the solution. Returns the new points, in increasing order.
std::vector<double> add_knots(std::span<const SharpArgument> arguments, const Piecewise& x,
                              MeshConstraints& constraints);

}  // namespace bvpkit::detail
