#pragma once

#include <vector>

#include "adapt/size_field.hpp"
#include "collocation/piecewise.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// What the expressions in the variable alone reveal before any solve, however narrow it is.
struct Features {
  /// Where a comparison switches, or a formula has a kink or a pole.
  std::vector<double> breakpoints;
  /// Peaks and steps such as exp(-((t - c) / w)^2) or tanh((t - c) / w).
  std::vector<RefinementPoint> refinements;
  /// All places that were inspected for these, apart from the ends.
  std::vector<double> places;
};

Features find_features(const Form& form);

/// The peaks and steps that depend on unknowns or parameters, along a solution. The form has no integrals.
std::vector<RefinementPoint> find_refinements_along(const Form& form, const Piecewise& x);

}  // namespace bvpkit::detail
