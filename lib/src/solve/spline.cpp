#include "solve/spline.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/decision.hpp"
#include "base/deadline.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/spline.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "solve/diagnosis.hpp"
#include "solve/spline_refinement.hpp"
#include "solve/spline_start.hpp"
#include "solve/switching.hpp"

namespace bvpkit::detail {
namespace {

/// With this order and three stages a piece is quintic, and joins the next with two derivatives.
constexpr size_t spline_order = 3;
/// The reference is solved to this share of the tolerance, so the spline's error is measured, not estimated,
/// and needs little margin.
constexpr double reference_share = 0.1, acceptable_spline_error = 0.95;
/// Rounding has taken over if so many halvings of the step leave this share of the error. Empirical.
constexpr size_t most_misses = 3;
constexpr double progress_ratio = 0.7;

void require_suitable(const Form& form, const Shape& shape, const Options& options) {
  const bool is_initial =
      std::isfinite(form.length()) && fixed_points(form).size() == 2 && form.parameters.empty() &&
      has_total_derivative(form.equations) && has_total_derivative(form.conditions) &&
      nodes_of(Op::sample, form.equations).empty() && Model(form).is_initial_value_problem();
  if (!is_initial || *std::max_element(form.orders.begin(), form.orders.end()) > spline_order) {
    throw InvalidInput(
        "the spline takes initial value problems of order at most 3 on a finite interval, with generic "
        "equations and "
        "without parameters, integrals or breakpoints");
  }
  if (!options.mesh.empty())
    throw InvalidInput("the spline takes equal steps: give their number, not a mesh");
  if (!options.spline_start.empty() && options.spline_start.size() != shape.orders.size()) {
    throw InvalidInput("the spline's starting derivatives must be given for all unknowns or none");
  }
}

Form spline_form(Form form, const Options& options, const Result& reference) {
  auto start = consistent_start(form, reference.index, Access::data(reference.solution).values);
  form.conditions.clear();
  for (size_t j = 0; j < start.size(); ++j) {
    if (!options.spline_start.empty()) std::copy_n(options.spline_start[j].begin(), 2, start[j].begin() + 1);
    form.orders[j] = spline_order;
    for (size_t d = 0; d < spline_order; ++d)
      form.conditions.push_back(form.graph->sample(form.interval.left, j, d) - start[j][d]);
  }
  return form;
}

/// The spline less the reference, on a mesh that has the points of both.
Piecewise difference(const Piecewise& spline, const Piecewise& reference, Piecewise& resampled) {
  std::vector<double> points = spline.mesh().points();
  points.insert(points.end(), reference.mesh().points().begin(), reference.mesh().points().end());
  std::sort(points.begin(), points.end());
  const double least = 1e-3 * spline.mesh().width(0);
  points.erase(std::unique(points.begin(), points.end(), [&](double a, double b) { return b - a < least; }),
               points.end());
  points.back() = spline.mesh().points().back();
  const MeshPtr mesh = make_mesh(std::move(points));
  const Space space{spline.space().layout, reference.space().stages};
  resampled = transfer(spline, mesh, space);
  Piecewise error = transfer(reference, mesh, space);
  error.set_sum(resampled, -1, error);
  return error;
}

}  // namespace

Result solve_by_spline(Engine& engine, const Form& form, const Shape& shape, const Options& options) {
  require_suitable(form, shape, options);
  const std::vector<double> given =
      options.custom_nodes.empty() ? std::vector{0.53, 0.994} : options.custom_nodes;
  Options careful = tightened(options, reference_share);
  careful.nodes = Nodes::automatic;
  careful.custom_nodes.clear();
  careful.stages = careful.intervals = 0;
  careful.adapt = true;
  Result result = solve_with_switches(engine, form, shape, careful, start_of(options, shape));
  if (!result.converged() && result.status != Status::limited_by_rounding) return result;
  const Solution reference = result.solution;
  const double reference_error = reference_share * result.estimated_error;
  const Model model(spline_form(form, options, result));
  result.solution = {};
  result.estimated_error = unbounded;

  const SplineStability stability = spline_stability(given[0], given[1]);
  const std::string instability = "The spline's nodes are unstable: each step multiplies an error by " +
                                  text(std::abs(stability.eigenvalues[1]), 4) +
                                  ". Use 0.53 and 0.994, for instance.";
  if (!stability.stable() && options.adapt) {
    result.status = Status::unsuitable_scheme;
    result.message = instability;
    return result;
  }

  const Scheme scheme({given[0], given[1], 1}, 3);
  const Accuracy accuracy = accuracy_of(options, shape);
  result.nodes = scheme.nodes();
  engine.reset(options);
  engine.system.select(model, scheme);
  std::optional<Failure> failure = Failure{
      options.adapt ? Cause::interval_limit : Cause::fixed_mesh_too_coarse, {}, options.max_intervals};
  size_t misses = 0;
  for (size_t steps = options.intervals > 0 ? options.intervals : lanes;
       steps <= std::max(options.max_intervals, options.intervals); steps *= 2)
    try {
      Piecewise x = transfer(Access::data(reference).values, uniform_mesh(model.edges, steps),
                             {model.layout, scheme.stages()});
      const size_t iterations = engine.newton.iterations;
      ErrorProfile profile{{}, {}, unbounded};
      Piecewise error;
      if (engine.newton.solve(x, {accuracy, shape.bounds, options.max_iterations, true}) ==
          Newton::Outcome::converged) {
        refine_in_extended_precision(engine.system, x);
        Piecewise resampled;
        error = difference(x, Access::data(reference).values, resampled);
        profile.measure(accuracy, error, resampled);
      }
      const double estimate = profile.worst + reference_error;
      const bool is_met = estimate <= acceptable_spline_error;
      const bool goes_on =
          engine.report({x.mesh().points(), engine.newton.iterations - iterations, estimate,
                         describe(is_met ? Decision() : Decision::refine(Need::smaller_error))});
      misses = estimate < progress_ratio * result.estimated_error ? 0 : misses + 1;
      if (estimate < result.estimated_error) {
        result.estimated_error = estimate;
        result.solution = make_solution({std::move(x), std::move(error), shape.orders.size(), 0, {}});
      }
      if (goes_on && !is_met && options.adapt && misses < most_misses) continue;
      if (options.adapt) failure = {Cause::rounding};
      if (result.solution.empty()) failure = {Cause::newton_diverged};
      if (is_met) failure.reset();
      if (!goes_on) failure = {Cause::cancelled};
      break;
    } catch (const TimeIsUp&) {
      failure = {Cause::cancelled};
      break;
    }
  result.status = failure ? status_of(failure->cause) : Status::converged;
  result.work += engine.work();
  result.history.insert(result.history.end(), engine.history.begin(), engine.history.end());
  result.message = diagnose(result, failure, shape, options) + (stability.stable() ? "" : " " + instability);
  return result;
}

}  // namespace bvpkit::detail
