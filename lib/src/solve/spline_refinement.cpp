#include "solve/spline_refinement.hpp"

namespace bvpkit::detail {
namespace {

using Real = long double;

/// The value of each of the `nodes`, at a position of an interval.
void evaluate_nodes(const Graph& graph, const NodeIds& nodes, const Piecewise& x, size_t interval,
                    Real position, std::vector<Real>& values) {
  const Real width = static_cast<Real>(x.mesh()[interval + 1]) - x.mesh()[interval];
  for (const NodeId id : nodes) {
    const Node& node = graph[id];
    if (node.op == Op::constant) {
      values[id] = node.value;
    } else if (node.op == Op::variable) {
      values[id] = x.mesh()[interval] + position * width;
    } else if (node.op == Op::unknown) {
      const auto coefficient = [&](size_t c) { return x.at(interval, x.space().first_row(node.a) + c); };
      values[id] =
          piece_series<Real>(x.layout().order(node.a), x.space().stages, node.b, coefficient)(position);
      for (size_t d = 0; d < node.b; ++d) values[id] /= width;
    } else {
      values[id] = compute_extended(node.op, values[node.a], values[node.b], values[node.c]);
    }
  }
}

}  // namespace

void refine_in_extended_precision(DiscreteSystem& system, Piecewise& x) {
  constexpr int steps = 2;
  const Form& form = system.model().form;
  if (system.model().equations.has_calls()) return;  // those exist only in double precision
  const NodeIds nodes = form.graph->reachable(form.equations);
  const std::vector<double>& positions = system.scheme().grid().points();
  std::vector<Real> values(form.graph->size());
  Piecewise residual;
  for (int step = 0; step < steps && system.evaluate(x, residual); ++step) {
    for (size_t i = 0; i < x.mesh().intervals(); ++i) {
      for (size_t q = 0; q < positions.size(); ++q) {
        evaluate_nodes(*form.graph, nodes, x, i, positions[q], values);
        for (size_t j = 0; j < form.equations.size(); ++j) {
          residual.at(i, x.space().first_stage_row(j) + q) =
              static_cast<double>(values[form.graph->id(form.equations[j])]);
        }
      }
    }
    residual.fill_padding();
    system.solve(residual);
    if (residual.is_finite()) x.set_sum(x, -1, residual);
  }
}

}  // namespace bvpkit::detail
