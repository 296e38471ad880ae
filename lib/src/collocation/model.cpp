#include "collocation/model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/places.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Adds a point to increasing ones, unless it differs from one of them by rounding only.
void add_point(std::vector<double>& points, double point) {
  const auto next = std::lower_bound(points.begin(), points.end(), point);
  if (next == points.begin() || next == points.end()) return;
  if (!is_same_point(point, *next) && !is_same_point(point, *(next - 1))) points.insert(next, point);
}

std::vector<double> edges_of(const Form& form) {
  std::vector<double> points{form.interval.left, form.interval.right};
  for (const Jump& jump : form.jumps) add_point(points, jump.point);
  for (const double point : form.breakpoints) add_point(points, point);
  return points;
}

/// The size of each jump becomes a parameter, which its condition determines.
Form with_sizes_of_jumps(Form form) {
  std::erase_if(form.jumps, [&](const Jump& jump) { return jump.derivative >= form.orders[jump.unknown]; });
  std::stable_sort(form.jumps.begin(), form.jumps.end(),
                   [](const Jump& a, const Jump& b) { return a.point < b.point; });
  for (Jump& jump : form.jumps) {
    if (jump.parameter) continue;
    jump.parameter = form.parameters.size();
    form.add_parameter(0);
  }
  return form;
}

}  // namespace

Conditions::Conditions(const Form& form, const Numbers& expressions) {
  Graph& graph = *form.graph;
  const NodeIds leaves = nodes_of(Op::sample, expressions);
  Numbers inputs;
  inputs.reserve(leaves.size() + form.parameters.size());
  samples.reserve(leaves.size());
  for (const NodeId id : leaves) {
    samples.push_back({graph.point(graph[id]), graph[id].a, graph[id].b});
    inputs.push_back(graph.number(id));
  }
  for (size_t p = 0; p < form.parameters.size(); ++p) inputs.push_back(graph.parameter(p));
  program = Program(graph, inputs, expressions, 0);
}

std::vector<double> Conditions::inputs_from(const Piecewise& x) const {
  std::vector<double> inputs;
  inputs.reserve(program.inputs());
  for (const Sample& sample : samples) inputs.push_back(x(sample.point, sample.unknown, sample.derivative));
  inputs.insert(inputs.end(), x.tail(), x.tail() + program.inputs() - samples.size());
  return inputs;
}

Numbers equation_inputs(const Form& form) {
  Numbers inputs;
  inputs.reserve(1 + form.total_order() + form.orders.size() + form.parameters.size());
  inputs.push_back(form.graph->variable());
  for (size_t j = 0; j < form.orders.size(); ++j) {
    for (size_t d = 0; d <= form.orders[j]; ++d) inputs.push_back(form.graph->unknown(j, d));
  }
  for (size_t p = 0; p < form.parameters.size(); ++p) inputs.push_back(form.graph->parameter(p));
  for (const Number& integral : integrals_in(form)) inputs.push_back(integral);
  return inputs;
}

std::vector<double> fixed_points(const Form& form) {
  std::vector<double> points = edges_of(form);
  for (const NodeId id : nodes_of(Op::sample, form.conditions))
    add_point(points, form.graph->point((*form.graph)[id]));
  return points;
}

Model::Model(Form source)
    : form(with_sizes_of_jumps(std::move(source))),
      layout(std::make_shared<Layout>(form.orders, form.parameters.size())),
      equations(*form.graph, equation_inputs(form), form.equations, 1),
      leading(equations, *layout, form.multipliers),
      conditions(form, form.conditions),
      linear(form.is_linear()),
      edges(edges_of(form)) {
  for (const Number& integral : integrals_in(form)) kernels.emplace_back(form, integral);
  // Where an Abel integral holds the highest derivative, as in Caputo's, the other terms may vanish.
  for (const Kernel& kernel : kernels) {
    const auto leads = [&](const Kernel::Argument& own) {
      return own.kind == Kernel::Argument::Kind::inner && own.derivative > leading.orders[own.index];
    };
    if (kernel.is_unbounded_on_diagonal() &&
        std::any_of(kernel.arguments.begin(), kernel.arguments.end(), leads))
      leading.varying.clear();
  }
}

bool Model::is_initial_value_problem() const {
  const auto is_at_start = [&](const Sample& sample) { return sample.point == form.interval.left; };
  return form.parameters.empty() &&
         std::all_of(conditions.samples.begin(), conditions.samples.end(), is_at_start) &&
         std::all_of(kernels.begin(), kernels.end(), [](const Kernel& kernel) { return kernel.is_causal; });
}

size_t Model::most_intervals(size_t stages, Estimator estimator) const {
  const size_t rows = estimator == Estimator::mesh_halving ? 2 * Space{layout, stages}.rows()
                                                           : Space{layout, stages + extra_stages}.rows();
  if (kernels.empty()) return max_discrete_unknowns / rows;
  return is_initial_value_problem() ? max_marching_intervals : max_dense_size / rows;
}

}  // namespace bvpkit::detail
