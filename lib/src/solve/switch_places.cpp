#include "solve/switch_places.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <utility>

#include "bvpkit/error.hpp"
#include "collocation/along.hpp"
#include "model/rewrite.hpp"
#include "model/switches.hpp"

namespace bvpkit::detail {
namespace {

/// A solve puts a mesh point on each switch that makes a jump, so one sample in each interval would do.
constexpr std::array sampled_positions{0.1, 0.5, 0.9};
/// Two zeros within this share of their intervals are one, as those of y < 0 and 0 < y are.
constexpr double same_zero_share = 1e-6;

struct Crossing {
  double point, width;
  Number argument;
  /// Whether the argument passes through 0, and does not jump across it.
  bool is_zero;
};

/// One comparison along the solution.
struct Switch {
  Scope scope;
  bool starts_on;
  std::vector<Crossing> crossings;
};

/// The comparisons that can make a jump, other than steps at a point that is known in closed form.
std::vector<NodeId> unnamed_switches(const Numbers& all) {
  Graph& graph = *graph_of(all);
  const std::vector<NodeId> by_state = switches_in(all, true);
  std::vector<NodeId> found = nodes_of(Op::less, all);
  std::erase_if(found, [&](NodeId id) {
    const Number argument = argument_of(graph, id);
    if (graph[id].dependence > Dependence::data && !std::binary_search(by_state.begin(), by_state.end(), id))
      return true;
    return (nodes_of(Op::variable, {&argument, 1}).empty() &&
            nodes_of(Op::unknown, {&argument, 1}).empty()) ||
           affine_root(argument) || affine_root(argument, Scope::inner) || has_sensitivity({&argument, 1});
  });
  return found;
}

Switch follow_switch(const Number& stated, const Piecewise& x) {
  Graph& graph = *Graph::owner(stated);
  std::array<bool, 2> has_scope{};
  bool is_local = nodes_of(Op::integral, {&stated, 1}).empty();
  const Number argument = rewrite(stated, [&](const Node& leaf) -> std::optional<Number> {
    is_local = is_local && leaf.op != Op::sample;
    if (leaf.op != Op::variable && leaf.op != Op::unknown) return std::nullopt;
    has_scope[leaf.c] = true;
    return leaf.op == Op::variable ? graph.variable() : graph.unknown(leaf.a, leaf.b);
  });
  if (!is_local || (has_scope[0] && has_scope[1]))
    throw InvalidInput(
        "a sensitivity cannot be taken across a switch that reads an integral or a second point; make that "
        "an unknown");
  const Number plain = unperturbed({&argument, 1})[0];
  const auto value = [&](double t) { return value_along(plain, x, t); };
  const Mesh& mesh = x.mesh();
  double last = mesh[0] + sampled_positions[0] * mesh.width(0);
  Switch result{has_scope[0] ? Scope::outer : Scope::inner, value(last) < 0, {}};
  bool is_on = result.starts_on;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    for (const double position : sampled_positions) {
      const double t = mesh[i] + position * mesh.width(i);
      double low = std::exchange(last, t);
      if ((value(t) < 0) == is_on) continue;
      const double width = t - low;
      const double change = std::abs(value(t) - value(low));
      double high = t;
      for (double middle = 0;
           high - low > epsilon * width && (middle = std::midpoint(low, high)) > low && middle < high;)
        ((value(middle) < 0) == is_on ? low : high) = middle;
      result.crossings.push_back(
          {high, width, argument, std::abs(value(high) - value(low)) < same_zero_share * change});
      is_on = !is_on;
    }
  }
  return result;
}

}  // namespace

void name_switching_points(Form& form, Statement& statement, const Piecewise& x) {
  Graph& graph = *form.graph;
  std::map<NodeId, Switch> switches;
  std::vector<Crossing> crossings;
  const Numbers all = statement.expressions(form);
  for (const NodeId id : unnamed_switches(all)) {
    const Switch& own = switches.emplace(id, follow_switch(argument_of(graph, id), x)).first->second;
    crossings.insert(crossings.end(), own.crossings.begin(), own.crossings.end());
  }
  // An argument that jumps across 0 does so at a step that has its point from elsewhere.
  std::vector<std::pair<double, Number>> points;
  for (const NodeId id : nodes_of(Op::less, all)) {
    if (const auto root = affine_root(argument_of(graph, id)))
      points.emplace_back(trial_value(*root, form.parameters), *root);
  }
  for (const Number& position : statement.places.positions)
    points.emplace_back(trial_value(position, form.parameters), position);
  const size_t stated = points.size();
  const auto find = [&](const Crossing& crossing) {
    return std::find_if(points.begin() + static_cast<std::ptrdiff_t>(crossing.is_zero ? stated : 0),
                        points.end(), [&](const auto& known) {
                          return std::abs(known.first - crossing.point) <= same_zero_share * crossing.width;
                        });
  };
  Numbers arguments;
  for (const Crossing& crossing : crossings) {
    if (!crossing.is_zero || find(crossing) != points.end()) continue;
    points.emplace_back(crossing.point, form.add_parameter(crossing.point));
    arguments.push_back(crossing.argument);
  }
  statement.places.parameters = form.parameters;

  const auto as_steps = [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
    const auto own = switches.find(id);
    if (own == switches.end()) return std::nullopt;
    bool is_on = own->second.starts_on;
    Number state = is_on ? 1 : 0;
    for (const Crossing& crossing : own->second.crossings) {
      const auto point = find(crossing);
      if (point == points.end())
        throw InvalidInput("a sensitivity cannot be taken across a switch whose argument jumps");
      is_on = !is_on;
      state = select(graph.variable(own->second.scope) < point->second, state, is_on ? 1 : 0);
    }
    return state;
  };
  statement.transform(
      form, [&](const Numbers& expressions) { return rewrite(expressions, keep_leaf, {}, as_steps); });
  arguments = rewrite(arguments, keep_leaf, {}, as_steps);
  for (size_t k = 0; k < arguments.size(); ++k)
    form.add_closing(statement.places.value_at(arguments[k], points[stated + k].second, Side::before));
}

}  // namespace bvpkit::detail
