#pragma once

#include <memory>
#include <vector>

#include "bvpkit/options.hpp"
#include "collocation/kernel.hpp"
#include "collocation/leading_matrix.hpp"
#include "collocation/piecewise.hpp"
#include "model/form.hpp"
#include "model/program.hpp"

namespace bvpkit::detail {

/// Expressions in samples and parameters, compiled. The inputs are the samples, then the parameters.
struct Conditions {
  Conditions(const Form& form, const Numbers& expressions);

  /// The inputs that a solution gives.
  [[nodiscard]] std::vector<double> inputs_from(const Piecewise& x) const;

  std::vector<Sample> samples;
  Program program;
};

/// The leaves of the equations, in the order of `Layout`, and then their integrals.
Numbers equation_inputs(const Form& form);

/// The ends, the breakpoints and the points of the conditions: those that every mesh contains.
std::vector<double> fixed_points(const Form& form);

/// A form, compiled.
struct Model {
  explicit Model(Form source);

  Form form;
  std::shared_ptr<const Layout> layout;
  /// The integrals are its last inputs.
  Program equations;
  LeadingMatrix leading;
  std::vector<Kernel> kernels;
  Conditions conditions;
  bool linear;
  /// The ends and the breakpoints, where the equations may be singular or jump.
  std::vector<double> edges;

  /// Whether the solution in each interval follows from the earlier ones.
  [[nodiscard]] bool is_initial_value_problem() const;
  /// The most intervals that memory and the linear solver allow with these stages, and with their reference.
  [[nodiscard]] size_t most_intervals(size_t stages, Estimator estimator) const;

  [[nodiscard]] bool is_edge(double t) const { return std::binary_search(edges.begin(), edges.end(), t); }
};

}  // namespace bvpkit::detail
