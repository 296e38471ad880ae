#pragma once

#include <vector>

#include "collocation/layout.hpp"
#include "model/form.hpp"
#include "model/program.hpp"

namespace bvpkit::detail {

/// An integral in the equations, compiled.
struct Kernel {
  /// Throws `InvalidInput` if a limit lies outside the interval, or if the integrand is unbounded at s = t.
  Kernel(const Form& form, const Number& integral);

  /// What the integrand depends on, besides t and s.
  struct Argument {
    enum class Kind { inner, outer, parameter };
    Kind kind;
    size_t index, derivative;
  };
  static constexpr size_t first_argument = 2;
  std::vector<Argument> arguments;

  /// Its inputs are t, s and the arguments.
  Program integrand;
  /// From t to the lower and the upper limit.
  Program limits;
  /// Whether the integral never reaches beyond t.
  bool is_causal = false;
  /// Those of the form, and last the diagonal, where many kernels have a kink.
  std::vector<Ridge> ridges;

 private:
  void inspect_limits(const Form& form);
  void inspect_diagonal(const Form& form);
};

/// The integrals in the equations, in the order of their inputs.
Numbers integrals_in(const Form& form);

}  // namespace bvpkit::detail
