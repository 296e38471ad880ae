#include "collocation/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "base/scatter.hpp"
#include "bvpkit/error.hpp"
#include "model/bounds.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {

Kernel::Kernel(const Form& form, const Number& integral) : ridges(form.ridges) {
  Graph& graph = *form.graph;
  const Node node = graph[graph.id(integral)];
  const Number body = graph.number(node.a);
  Numbers inputs{graph.variable(), graph.variable(Scope::inner)};
  for (const NodeId id : graph.reachable({&body, 1})) {
    const Node& leaf = graph[id];
    if (leaf.op != Op::unknown && leaf.op != Op::parameter) continue;
    const bool is_inner = leaf.c == static_cast<NodeId>(Scope::inner);
    using Kind = Argument::Kind;
    arguments.push_back({leaf.op == Op::parameter ? Kind::parameter
                         : is_inner               ? Kind::inner
                                                  : Kind::outer,
                         leaf.a, leaf.b});
    inputs.push_back(graph.number(id));
  }
  integrand = Program(graph, inputs, {&body, 1}, first_argument);
  limits = Program(graph, std::span(inputs).first(1), Numbers{graph.number(node.b), graph.number(node.c)}, 1);
  inspect_limits(form);
  inspect_diagonal(form);
}

void Kernel::inspect_limits(const Form& form) {
  constexpr int gaps = 64;
  is_causal = true;
  for (int i = 0; i <= gaps; ++i) {
    const double t = i == gaps ? form.interval.right : form.interval.left + form.length() * i / gaps;
    const PointEvaluation ends(limits, {&t, 1}, false);
    for (const size_t end : {0U, 1U}) {
      is_causal = point_inside(form.interval, ends.value(end), "the limit of an integral") <= t && is_causal;
    }
  }
}

/// Approaches s = t from each side that the integral covers, at a few t.
void Kernel::inspect_diagonal(const Form& form) {
  constexpr size_t packs = 3;
  constexpr size_t count = packs * lanes;
  Packs rows(integrand.rows() * packs);
  double& width = ridges.emplace_back(Ridge{1, 0, 0}).width;
  for (const double share : {0.31, -0.31, 0.83, -0.83}) {
    const double t = form.interval.left + std::abs(share) * form.length();
    const PointEvaluation ends(limits, {&t, 1}, false);
    const auto [low, high] = std::minmax({ends.value(0), ends.value(1)});
    if (t < low || t > high) continue;
    const double reach = share > 0 ? high - t : low - t;
    const double closest = 1e4 * epsilon * std::max(std::abs(t), form.length());
    if (std::abs(reach) < 1e3 * closest) continue;
    const double ratio = std::pow(closest / std::abs(reach), 1.0 / count);
    std::fill_n(rows.begin(), packs, broadcast(t));
    for (size_t i = first_argument; i < integrand.inputs(); ++i) {
      const auto& [kind, index, derivative] = arguments[i - first_argument];
      const Interval range =
          kind == Argument::Kind::parameter ? whole_line : range_of(form.bounds, index, derivative);
      std::fill_n(&rows[i * packs], packs, broadcast(generic_in(range, 0.6 + 0.2 * scatter(i))));
    }
    double* const places = flat(&rows[packs]);
    for (size_t q = 0; q < count; ++q) places[q] = t + reach * std::pow(ratio, static_cast<double>(q + 1));
    integrand.run(rows.data(), packs, false);
    const double* const values = flat(&rows[integrand.value_row(0) * packs]);
    const auto change = [&](size_t q) { return std::abs(values[q] - values[q - 4]); };
    double size = 0;
    for (size_t q = 0; q < count; ++q) size = std::max(size, std::abs(values[q]));
    if (change(count - 1) > 0.01 * size && change(count - 1) > 0.9 * change(count - 5)) {
      throw InvalidInput(
          "the kernel of an integral is unbounded at s = t; weakly singular kernels are not supported");
    }
    size_t settled = count - 1;
    while (settled > 0 && std::abs(values[settled - 1] - values[count - 1]) <= 1e-3 * size) --settled;
    const double distance = std::abs(places[settled] - t);
    if (distance < 2e-5 * form.length()) width = width > 0 ? std::min(width, distance) : distance;
  }
}

Numbers integrals_in(const Form& form) {
  Numbers integrals;
  if (!form.graph->has_integrals()) return integrals;
  for (const NodeId id : nodes_of(Op::integral, form.equations)) integrals.push_back(form.graph->number(id));
  return integrals;
}

}  // namespace bvpkit::detail
