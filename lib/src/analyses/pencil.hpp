#pragma once

#include "bvpkit/sparse_solver.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// A value at which no terms of a pencil are likely to cancel.
inline constexpr double generic_eigenvalue = 0.7317;

/// Of a polynomial in the eigenvalue. A beam's equation in the wave number has 4.
inline constexpr size_t highest_eigenvalue_degree = 6;

/// The derivative by a parameter, which may also stand inside an integral.
Number slope_by_parameter(const Number& expression, size_t parameter, Graph& graph);

/// The same derivative at the same place as an unknown or sample, but of another unknown.
Number with_unknown(const Node& leaf, size_t unknown, Graph& graph);

/// Makes each unknown of a form `copies` consecutive ones, with its jumps. The expressions stay as they are.
void copy_unknowns(size_t copies, Form& form);
/// Expressions in the former unknowns, for one of their copies.
Numbers in_copy(const Numbers& expressions, size_t copies, size_t copy, Graph& graph);

/// The points at which something may jump, in increasing order.
std::vector<double> jump_points(const Form& form);

/// A linear homogeneous problem A x + lambda B x = 0.
struct Pencil {
  /// Throws `InvalidInput` unless the form is one, with lambda as its only parameter. Higher
  /// powers of lambda add algebraic unknowns.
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
