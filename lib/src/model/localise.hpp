#pragma once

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

/// Keeps the Jacobian sparse. An integral whose integrand is free of the variable becomes an unknown of first
/// order, and an unknown at a fixed point in the equations becomes a parameter.
Additions localise(Form& form);

}  // namespace bvpkit::detail
