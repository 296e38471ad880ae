#pragma once

#include "bvpkit/sparse_solver.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// A linear homogeneous problem A x + lambda B x = 0.
struct Pencil {
  /// Throws `InvalidInput` unless the form is one, with lambda as its only parameter.
  explicit Pencil(Form form);

  /// The form without a parameter, for one value.
  [[nodiscard]] Form at(double value) const;

  Form a, b;
  /// What factorises A + lambda B. Empty for the automatic choice.
  SparseSolverFactory solver;
};

}  // namespace bvpkit::detail
