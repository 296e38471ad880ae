#include "collocation/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "base/scatter.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/kernel_smoothness.hpp"
#include "collocation/ridge_finder.hpp"
#include "model/bounds.hpp"
#include "model/cancellation.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

/// The kernel is inspected at so many values of t inside the interval.
constexpr size_t inspected_slices = 13;
/// An exponent is measured at this share of the interval from its place, where one power has outgrown the
/// others, and over so many e-folds.
constexpr double inspected_depth = 1e-40, measured_e_folds = 8;
/// Exponents are told apart from 0 and -1 by this. At the inspected depth a logarithm adds -0.011.
constexpr double exponent_margin = 1e-4;
/// The antiderivative of d^p loses epsilon^(1 + p) to the rounding of its variable. From this p on that is
/// below 1e-14. At 0 nothing is lost, but beyond the inverse root the mesh must span too many decades.
constexpr double harmless_exponent = -0.1, harmless_exponent_at_zero = -0.51;

double slice_at(const Form& form, size_t index) {
  const double share = (static_cast<double>(index) + 0.5 + 0.3 * scatter(index)) / inspected_slices;
  return form.interval.left + share * form.length();
}

Interval range_at(const Program& limits, double t, const Interval& interval) {
  const PointEvaluation ends(limits, {&t, 1}, false);
  return {nearest_in(interval, std::min(ends.value(0), ends.value(1))),
          nearest_in(interval, std::max(ends.value(0), ends.value(1)))};
}

}  // namespace

Kernel::Kernel(const Form& form, const Number& integral) {
  Graph& graph = *form.graph;
  const Node node = graph[graph.id(integral)];
  const Number typed = graph.number(node.a);
  Numbers inputs{graph.variable(), graph.variable(Scope::inner), graph.variable(gap_scope),
                 graph.variable(anchor_scope), graph.variable(offset_scope)};
  for (const NodeId id : graph.reachable({&typed, 1})) {
    const Node& leaf = graph[id];
    if (leaf.op != Op::unknown && leaf.op != Op::parameter) continue;
    const bool is_inner = leaf.c == static_cast<NodeId>(Scope::inner);
    using Kind = Argument::Kind;
    arguments.push_back({leaf.op == Op::parameter ? Kind::parameter
                         : is_inner               ? Kind::inner
                                                  : Kind::outer,
                         leaf.a, leaf.b});
    const Interval range = leaf.op == Op::parameter ? whole_line : range_of(form.bounds, leaf.a, leaf.b);
    generic_arguments_.push_back(generic_in(range, 0.6 + 0.2 * scatter(inputs.size())));
    inputs.push_back(graph.number(id));
  }
  limits = Program(graph, std::span(inputs).first(1), Numbers{graph.number(node.b), graph.number(node.c)}, 1);
  inspect_limits(form);
  const auto finder = std::make_shared<RidgeFinder>(form, typed);
  ridges = finder;
  finder->smoothness = std::make_shared<KernelSmoothness>(graph, integral);

  const std::vector<Singularity> singularities = sample_singularities(form);
  const auto cancels_somewhere = [&](const Number& cancels) -> Number {
    const auto holds_at = [&](const Singularity& own) {
      const auto leaves = [&](const Node& leaf) {
        return Number(leaf.c == static_cast<NodeId>(anchor_scope) ? own.place : own.t);
      };
      return Graph::equals(rewrite(cancels, leaves), 1);
    };
    return std::any_of(singularities.begin(), singularities.end(), holds_at) ? cancels : 0;
  };
  Number body = in_terms_of_gap(typed, form.interval);
  if (!singularities.empty()) {
    const Number& anchor = inputs[anchor_input];
    const std::array from_anchor{
        Displacement{inputs[s_input], anchor, inputs[offset_input]},
        Displacement{inputs[gap_input], anchor - inputs[t_input], inputs[offset_input]}};
    body = without_cancellation(body, from_anchor, cancels_somewhere);
  }
  integrand = Program(graph, inputs, {&body, 1}, first_argument);
  inspect_singularities(form, singularities);
  if (!integrand.has_calls()) return;
  finder->diagonal.is_singular = is_unbounded_on_diagonal();
  if (!finder->diagonal.is_singular) finder->diagonal.width = width_of_diagonal(form);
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

/// Off the diagonal, from each side that the integral covers.
std::vector<Kernel::Singularity> Kernel::sample_singularities(const Form& form) const {
  std::vector<Singularity> found;
  std::vector<RidgePoint> points;
  for (size_t i = 0; i < inspected_slices + 2; ++i) {
    const bool is_end = i >= inspected_slices;
    const double t = !is_end                 ? slice_at(form, i)
                     : i == inspected_slices ? form.interval.left
                                             : form.interval.right;
    const auto [low, high] = range_at(limits, t, form.interval);
    if (!(low < high)) continue;
    ridges->find(t, low, high, form.parameters, points);
    for (const RidgePoint& point : points) {
      if (!point.is_singular || (point.place == t && !is_end)) continue;
      if (point.place > low) found.push_back({t, point.place, -1});
      if (point.place < high) found.push_back({t, point.place, 1});
    }
  }
  return found;
}

void Kernel::inspect_singularities(const Form& form, std::span<const Singularity> singularities) {
  const double depth = inspected_depth * form.length();
  for (size_t i = 0; i < inspected_slices; ++i) {
    const double t = slice_at(form, i);
    const auto [low, high] = range_at(limits, t, form.interval);
    for (const double side : {-1.0, 1.0}) {
      if (side < 0 ? low < t && t <= high : low <= t && t < high)
        diagonal_exponent = std::fmin(diagonal_exponent, exponent_at(t, t, side * depth, form.parameters));
    }
  }
  if (diagonal_exponent < exponent_margin - 1) reject_as_divergent("s = t", diagonal_exponent);
  for (const auto& [t, place, side] : singularities) {
    const double exponent = exponent_at(t, place, side * depth, form.parameters);
    needs_singular_rule =
        needs_singular_rule || exponent < (place == 0 ? harmless_exponent_at_zero : harmless_exponent);
    // At an end two singularities can meet, as in t / (t + s)^2.
    if (exponent < exponent_margin - 1 && t > form.interval.left && t < form.interval.right)
      poles.push_back({place, exponent});
  }
  needs_singular_rule = needs_singular_rule && poles.empty();
}

bool Kernel::is_unbounded_on_diagonal() const { return diagonal_exponent < -exponent_margin; }

Pack Kernel::generic_values(double t, double place, const Pack& offsets,
                            std::span<const double> parameters) const {
  Packs rows(integrand.rows());
  rows[t_input] = broadcast(t);
  rows[s_input] = broadcast(place) + offsets;
  rows[gap_input] = broadcast(place - t) + offsets;
  rows[anchor_input] = broadcast(place);
  rows[offset_input] = offsets;
  for (size_t a = 0; a < arguments.size(); ++a) {
    const bool is_parameter = arguments[a].kind == Argument::Kind::parameter;
    const double known = is_parameter ? parameters[arguments[a].index] : 0;
    rows[first_argument + a] = broadcast(known != 0 ? known : generic_arguments_[a]);
  }
  integrand.run(rows.data(), 1, false);
  return rows[integrand.value_row(0)];
}

double Kernel::exponent_at(double t, double place, double offset, std::span<const double> parameters) const {
  const auto between = [&](double near) {
    Pack offsets = broadcast(near * std::exp(measured_e_folds));
    offsets[0] = near;
    const Pack values = generic_values(t, place, offsets, parameters);
    return std::log(std::abs(values[1] / values[0])) / measured_e_folds;
  };
  double exponent = between(offset);
  // A high power overflows, and a callable that subtracts for itself sees no distance.
  if (!std::isfinite(exponent)) exponent = between(std::copysign(1e4 * epsilon * std::abs(place), offset));
  return std::isfinite(exponent) ? exponent : not_a_number;
}

/// For a callable, whose formula is hidden: the distance from s = t within which its values have settled.
double Kernel::width_of_diagonal(const Form& form) const {
  // The distances fall to 1e-12 of the range. A peak is resolved where it changes by less than a tenth.
  constexpr double ratio = 0.316, settled_share = 0.1;
  constexpr size_t packs = 3;
  double width = unbounded;
  for (const size_t slice : {size_t{3}, inspected_slices - 3}) {
    const double t = slice_at(form, slice);
    const auto [low, high] = range_at(limits, t, form.interval);
    for (const double reach : {low - t, high - t}) {
      if (t < low || t > high || reach == 0) continue;
      const auto offset = [&](size_t q) { return reach * std::pow(ratio, static_cast<double>(q + 1)); };
      std::array<Pack, packs> rows;
      double size = 0;
      for (size_t p = 0; p < packs; ++p) {
        rows[p] =
            generic_values(t, t, generate([&](size_t l) { return offset(p * lanes + l); }), form.parameters);
        size = std::max(size, largest(magnitude(rows[p])));
      }
      const double* const values = flat(rows.data());
      size_t settled = packs * lanes - 1;
      while (settled > 0 && std::abs(values[settled - 1] - values[packs * lanes - 1]) <= settled_share * size)
        --settled;
      if (settled > 0) width = std::min(width, std::abs(offset(settled)));
    }
  }
  return width;
}

void reject_as_divergent(const std::string& place, double exponent) {
  throw InvalidInput("the kernel of an integral is not integrable at " + place +
                     ": it is singular like the distance to the power " + text(exponent, 2) +
                     ", and the power must exceed -1. Principal values and finite parts are not supported");
}

Numbers integrals_in(const Form& form) {
  Numbers integrals;
  if (!form.graph->has_integrals()) return integrals;
  for (const NodeId id : nodes_of(Op::integral, form.equations)) integrals.push_back(form.graph->number(id));
  return integrals;
}

}  // namespace bvpkit::detail
