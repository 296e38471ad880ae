#pragma once

#include <functional>
#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// What `localise` added to a form.
struct Additions {
  /// An unknown that is the integral of an expression from the left end.
  struct Antiderivative {
    size_t unknown;
    Number integrand;
  };
  /// A parameter that is an unknown at a point.
  struct Held {
    size_t parameter;
    Sample sample;
  };

  std::vector<Antiderivative> antiderivatives;
  std::vector<Held> held;
};

/// Whether an integral's integrand is free of the variable, and its limits are that or constants.
bool is_localisable(const Number& integral);

/// Says of such an integral that it needs the quadrature of a kernel all the same.
using KernelTest = std::function<bool(const Number& integral)>;

/// Keeps the Jacobian sparse. An integral whose integrand is free of the variable becomes an unknown of first
/// order, and an unknown at a fixed point in the equations becomes a parameter.
Additions localise(Form& form, const KernelTest& stays_kernel = {});

}  // namespace bvpkit::detail
