#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "collocation/layout.hpp"
#include "model/form.hpp"
#include "model/program.hpp"

namespace bvpkit::detail {

class RidgeFinder;

/// An integral in the equations, compiled.
struct Kernel {
  /// Throws `InvalidInput` if a limit lies outside the interval, or if the kernel is not integrable at s = t.
  Kernel(const Form& form, const Number& integral);

  /// What the integrand depends on, besides t and s.
  struct Argument {
    enum class Kind { inner, outer, parameter };
    Kind kind;
    size_t index, derivative;
  };
  std::vector<Argument> arguments;

  /// The inputs of the integrand. Near a singularity s has lost the digits of its distance, so that is given
  /// too: the gap is s - t, and the offset is s less the anchor, the nearest singular place.
  static constexpr size_t t_input = 0, s_input = 1, gap_input = 2, anchor_input = 3, offset_input = 4,
                          first_argument = 5;
  Program integrand;
  /// From t to the lower and the upper limit.
  Program limits;
  std::shared_ptr<const RidgeFinder> ridges;

  /// Whether the integral never reaches beyond t.
  bool is_causal = false;
  /// The least p with which the integrand goes like |t - s|^p. A logarithm gives a little less than 0.
  double diagonal_exponent = unbounded;
  /// Whether the integrand is integrable, but so singular off the diagonal that a differential equation for
  /// its antiderivative would lose digits.
  bool needs_singular_rule = false;
  /// Where it is not integrable off the diagonal, at some values of t.
  struct Pole {
    double place, exponent;
  };
  std::vector<Pole> poles;

  [[nodiscard]] bool is_unbounded_on_diagonal() const;

  /// The p with which the integrand goes like |s - place|^p at s = place + offset, for generic values of the
  /// unknowns. NaN if it is 0 there, or has no value.
  [[nodiscard]] double exponent_at(double t, double place, double offset,
                                   std::span<const double> parameters) const;

 private:
  struct Singularity {
    double t, place, side;
  };

  void inspect_limits(const Form& form);
  [[nodiscard]] std::vector<Singularity> sample_singularities(const Form& form) const;
  void inspect_singularities(const Form& form, std::span<const Singularity> singularities);
  [[nodiscard]] double width_of_diagonal(const Form& form) const;
  [[nodiscard]] Pack generic_values(double t, double place, const Pack& offsets,
                                    std::span<const double> parameters) const;

  std::vector<double> generic_arguments_;
};

/// Throws the `InvalidInput` for a kernel that goes like a power of the distance from a place, -1 or less.
[[noreturn]] void reject_as_divergent(const std::string& place, double exponent);

/// The integrals in the equations, in the order of their inputs.
Numbers integrals_in(const Form& form);

}  // namespace bvpkit::detail
