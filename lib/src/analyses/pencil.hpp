#pragma once

#include "bvpkit/sparse_solver.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// A value at which no terms of a pencil are likely to cancel.
inline constexpr double generic_eigenvalue = 0.7317;

/// A linear homogeneous problem A x + lambda B x = 0.
struct Pencil {
  /// Throws `InvalidInput` unless the form is one, with lambda as its only parameter. Higher
  /// powers of lambda in an equation add algebraic unknowns.
  explicit Pencil(Form form);

  /// The form without a parameter, for one value.
  [[nodiscard]] Form at(double value) const;

  /// Changes the sign of every eigenvalue.
  void negate();

  Form a, b;
  /// What factorises A + lambda B. Empty for the automatic choice.
  SparseSolverFactory solver;
  /// Whether the problem was stated without integrals.
  bool is_differential = true;
  /// The unknowns from this one on stand for the higher powers of the eigenvalue.
  size_t first_power = 0;
};

}  // namespace bvpkit::detail
