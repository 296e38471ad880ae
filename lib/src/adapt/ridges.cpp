#include "adapt/ridges.hpp"

#include <algorithm>
#include <cmath>

#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// A crest is level if its height changes by less than this share of the flanks', which is rounding.
constexpr double level_share = 1e-14;

/// An expression in t and s, at s = `curve`.
Number along_curve(const Number& expression, const Number& curve) {
  return rewrite(expression, [&](const Node& leaf) {
    const bool is_s = leaf.op == Op::variable && is_leaf_in(Scope::inner, leaf);
    return is_s ? std::optional(curve) : std::nullopt;
  });
}

/// The curves in (t, s) across which the integral of an argument's function can change abruptly.
Numbers curves_for(const Form& form, const Node& integral, const Number& argument) {
  Graph& graph = *form.graph;
  Numbers curves{graph.number(integral.b), graph.number(integral.c)};
  curves.insert(curves.end(), form.breakpoints.begin(), form.breakpoints.end());
  // The crest of a parabola, on which lies any peak that is narrow in both variables.
  const Number s = graph.variable(Scope::inner);
  const Number slope = partial(argument, s);
  const Number bend = partial(slope, s);
  if (!Graph::is_constant(bend) || bend.value() == 0) return curves;
  const Number crest = -along_curve(slope, 0) / bend;
  const Number height = along_curve(argument, crest);
  const auto height_at = [&](double share) {
    return rewrite(height, [&](const Node&) { return Number(form.interval.left + share * form.length()); })
        .value();
  };
  const auto [low, high] = std::minmax({height_at(0.137), height_at(0.571), height_at(0.913)});
  if (high - low > level_share * std::abs(bend.value()) * form.length() * form.length())
    curves.push_back(crest);
  return curves;
}

}  // namespace

Features find_ridge_ends(const Form& form) {
  if (!form.graph->has_integrals()) return {};
  Graph& graph = *form.graph;
  std::vector<SharpArgument> slices;
  for (const NodeId id : nodes_of(Op::integral, form.equations)) {
    const Node integral = graph[id];
    const Numbers limits{graph.number(integral.b), graph.number(integral.c)};
    for (const SharpArgument& sharp : sharp_arguments(limits)) slices.push_back(sharp);
    for (const SharpArgument& sharp : sharp_arguments(Numbers{graph.number(integral.a)})) {
      if (!sharp.is_datum()) continue;
      for (const Number& curve : curves_for(form, integral, sharp.argument)) {
        const Number slice = along_curve(sharp.argument, curve);
        const auto is_known = [&](const SharpArgument& other) {
          return other.kind == sharp.kind && Graph::same(other.argument, slice);
        };
        if (!Graph::is_constant(slice) && std::none_of(slices.begin(), slices.end(), is_known))
          slices.push_back({sharp.kind, slice});
      }
    }
  }
  return find_features(slices, form.interval);
}

}  // namespace bvpkit::detail
