#pragma once

#include "adapt/plan.hpp"
#include "model/chains.hpp"
#include "model/localise.hpp"
#include "start/polynomial_fit.hpp"

namespace bvpkit::detail {

/// A guess, and how to carry it through the transforms.
struct Start {
  /// Values of the first unknowns, NaN where there is none. May be empty.
  Guess::Function function;
  /// An earlier solution, or null.
  const Piecewise* earlier = nullptr;
  /// How many unknowns and parameters belong to the problem, whatever transforms added.
  size_t unknowns = 0, parameters = 0;
  /// The first mesh, if it is given: its points, or a number of equal intervals.
  std::span<const double> mesh;
  size_t intervals = 0;
  /// Otherwise it follows these points, at which the function is tabulated.
  std::span<const double> table;
  bool is_table_a_mesh = false;
  /// The scheme with which a solution is looked for, or null for that of the plan.
  std::shared_ptr<const Scheme> search_scheme;

  /// The model before any index reduction or change of space, in which the guess is made.
  std::shared_ptr<const Model> source;
  Additions additions;
  std::vector<DerivedUnknown> derived;
};

/// The first mesh and the first iterate on it.
Piecewise first_iterate(const Model& model, const Plan& plan, const Start& start, Filling filling = {});

}  // namespace bvpkit::detail
