#include "solve/switch_places.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <utility>

#include "adapt/features.hpp"
#include "bvpkit/error.hpp"
#include "collocation/along.hpp"
#include "model/rewrite.hpp"
#include "model/sharp_arguments.hpp"
#include "model/switches.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {
namespace {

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

/// Those in integrands too.
std::vector<SharpArgument> every_sharp_argument(Numbers expressions) {
  Graph& graph = *graph_of(expressions);
  for (const NodeId id : nodes_of(Op::integral, expressions))
    expressions.push_back(graph.number(graph[id].a));
  return sharp_arguments(expressions);
}

/// Whether it reads a single point: that of the equations, or that of an integrand.
bool is_local(const Number& argument) {
  Graph& graph = *Graph::owner(argument);
  std::array<bool, 2> has_scope{};
  for (const NodeId id : graph.reachable({&argument, 1})) {
    const Node& node = graph[id];
    if (node.op == Op::sample || node.op == Op::integral) return false;
    if (node.op == Op::variable || node.op == Op::unknown) has_scope[node.c] = true;
  }
  return !has_scope[0] || !has_scope[1];
}

/// Whether a sensitivity is taken of a sensitivity, which jumps at each kink.
bool is_nested(const Numbers& all) {
  Graph& graph = *graph_of(all);
  const NodeIds calls = nodes_of(Op::call, all);
  return std::any_of(calls.begin(), calls.end(), [&](NodeId id) {
    return is_sensitivity(graph, graph[id]) &&
           has_sensitivity(Numbers{graph.number(graph.call_of(graph[id]).inputs[0])});
  });
}

bool varies(const Number& argument) {
  return contains(Op::variable, argument) || contains(Op::unknown, argument);
}

void require_differentiable(const Numbers& all, bool has_second, std::span<const double> parameters) {
  Graph& graph = *graph_of(all);
  for (const NodeId id : nodes_of(Op::call, all)) {
    // Its rows are too many to become parameters.
    if (has_second && known_function<TableFunction>(graph, graph[id]) != nullptr)
      throw InvalidInput("a second sensitivity cannot be taken through the kinks of a table; use a formula");
  }
  for (const SharpArgument& sharp : every_sharp_argument(all)) {
    const Number plain = unperturbed({&sharp.argument, 1})[0];
    if (sharp.kind == SharpArgument::Kind::switches && is_position(plain) &&
        !Graph::same(plain, sharp.argument) && trial_value(plain, parameters) == 0)
      throw InvalidInput("a constant lies exactly on a switch or kink, where there is no sensitivity to it");
  }
}

/// Writes as a comparison each `abs` that can make a jump: in a divisor, or anywhere for a second
/// sensitivity.
Numbers with_plain_kinks(const Numbers& expressions, bool everywhere) {
  Graph& graph = *graph_of(expressions);
  Numbers divisors;
  for (const SharpArgument& sharp : every_sharp_argument(expressions)) {
    if (sharp.kind == SharpArgument::Kind::divides) divisors.push_back(sharp.argument);
  }
  const NodeIds kinks = nodes_of(Op::abs, everywhere ? expressions : divisors);
  return rewrite(expressions, keep_leaf, {}, [&](NodeId id, const Numbers& image) -> std::optional<Number> {
    if (!std::binary_search(kinks.begin(), kinks.end(), id)) return std::nullopt;
    const Number& argument = image[graph[id].a];
    return select(argument < 0, -argument, argument);
  });
}

/// The comparisons that can make a jump, other than steps at a point that is known in closed form.
NodeIds unnamed_switches(const Numbers& all, bool with_kinks) {
  Graph& graph = *graph_of(all);
  const NodeIds by_state = switches_in(all, true);
  NodeIds found = nodes_of(Op::less, all);
  std::erase_if(found, [&](NodeId id) {
    const Number argument = argument_of(graph, id);
    const bool is_kink =
        graph[id].dependence > Dependence::data && !std::binary_search(by_state.begin(), by_state.end(), id);
    return (is_kink && !with_kinks) || !varies(argument) || affine_root(argument) ||
           affine_root(argument, Scope::inner) || has_sensitivity({&argument, 1});
  });
  return found;
}

/// The arguments at whose zeros a formula can jump without a comparison, as atan(1 / g), atan2(g, -1) and
/// atan2(0, g) do.
Numbers hidden_switches(const Numbers& all) {
  Graph& graph = *graph_of(all);
  Numbers arguments;
  for (const SharpArgument& sharp : every_sharp_argument(all)) {
    if (sharp.kind == SharpArgument::Kind::divides) arguments.push_back(sharp.argument);
  }
  for (const NodeId id : nodes_of(Op::atan2, all)) {
    const Number height = graph.number(graph[id].a);
    arguments.push_back(varies(height) ? height : graph.number(graph[id].b));
  }
  std::erase_if(arguments, [](const Number& argument) {
    return !varies(argument) || has_sensitivity({&argument, 1}) || !is_local(argument);
  });
  return arguments;
}

/// Points between which the argument changes its sign at most once: enclosures find the zeros inside each
/// piece.
std::vector<double> separating_points(const Number& argument, const Piecewise& x) {
  std::vector<double> ends = x.mesh().points();
  if (!Graph::is_constant(argument)) {
    const std::vector<double> zeros =
        find_features_along({SharpArgument::Kind::switches, argument}, x).breakpoints;
    for (const double zero : zeros) {
      const size_t i = x.mesh().find(zero);
      const double position = x.mesh().position(i, zero);
      if (position > same_zero_share && position < 1 - same_zero_share) ends.push_back(zero);
    }
  }
  std::sort(ends.begin(), ends.end());
  std::vector<double> points;
  for (size_t k = 0; k + 1 < ends.size(); ++k) points.push_back(std::midpoint(ends[k], ends[k + 1]));
  return points;
}

Switch follow_switch(const Number& stated, const Piecewise& x) {
  Graph& graph = *Graph::owner(stated);
  if (!is_local(stated))
    throw InvalidInput(
        "a sensitivity cannot be taken across a switch that reads an integral or a second point; make that "
        "an unknown");
  const Number argument = rewrite(stated, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::variable && leaf.op != Op::unknown) return std::nullopt;
    return leaf.op == Op::variable ? graph.variable() : graph.unknown(leaf.a, leaf.b);
  });
  const Number plain = unperturbed({&argument, 1})[0];
  const auto value = [&](double t) { return value_along(plain, x, t); };
  const std::vector<double> points = separating_points(plain, x);
  Switch result{is_function(stated) ? Scope::outer : Scope::inner, value(points[0]) < 0, {}};
  bool is_on = result.starts_on;
  for (size_t k = 1; k < points.size(); ++k) {
    double low = points[k - 1];
    double high = points[k];
    if ((value(high) < 0) == is_on) continue;
    const double width = high - low;
    const double change = std::abs(value(high) - value(low));
    for (double middle = 0;
         high - low > epsilon * width && (middle = std::midpoint(low, high)) > low && middle < high;)
      ((value(middle) < 0) == is_on ? low : high) = middle;
    result.crossings.push_back(
        {high, width, argument, std::abs(value(high) - value(low)) < same_zero_share * change});
    is_on = !is_on;
  }
  return result;
}

/// A root that touches 0 has a kink, so a quotient by it can jump, and no sign changes to mark the place.
void refuse_touching_roots(const Numbers& all, const Piecewise& x) {
  Numbers divisors;
  for (const SharpArgument& sharp : every_sharp_argument(all)) {
    if (sharp.kind == SharpArgument::Kind::divides) divisors.push_back(sharp.argument);
  }
  for (const SharpArgument& sharp : sharp_arguments(divisors)) {
    if (sharp.kind != SharpArgument::Kind::branches || !is_function(sharp.argument) ||
        !is_local(sharp.argument) || has_sensitivity({&sharp.argument, 1}) ||
        contains(Op::less, sharp.argument))
      continue;
    const Number plain = unperturbed({&sharp.argument, 1})[0];
    if (Graph::same(plain, sharp.argument) && sharp.is_datum()) continue;  // its place does not move
    for (const double zero : find_features_along({sharp.kind, plain}, x).breakpoints) {
      const double reach = same_zero_share * (x.mesh().points().back() - x.mesh()[0]);
      if (zero > x.mesh()[0] + reach && zero < x.mesh().points().back() - reach)
        throw InvalidInput(
            "a sensitivity cannot be taken across a zero of a root in a divisor; write that with abs, sign "
            "or if");
    }
  }
}

}  // namespace

void name_switching_points(Form& form, Statement& statement, const Piecewise& x) {
  Graph& graph = *form.graph;
  std::map<NodeId, Switch> switches;
  std::vector<Crossing> crossings;
  const bool has_second = is_nested(statement.outputs);
  statement.transform(form,
                      [&](const Numbers& expressions) { return with_plain_kinks(expressions, has_second); });
  const Numbers all = statement.expressions(form);
  require_differentiable(all, has_second, form.parameters);
  refuse_touching_roots(all, x);
  for (const NodeId id : unnamed_switches(all, has_second)) {
    const Switch& own = switches.emplace(id, follow_switch(argument_of(graph, id), x)).first->second;
    crossings.insert(crossings.end(), own.crossings.begin(), own.crossings.end());
  }
  for (const Number& argument : hidden_switches(all)) {
    const Switch own = follow_switch(argument, x);
    const std::optional<Number> root = affine_root(argument, own.scope);
    if (root && !own.crossings.empty()) statement.places.point(*root, Side::after);
    if (!root) crossings.insert(crossings.end(), own.crossings.begin(), own.crossings.end());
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
  // What jumps at no such point is an algebraic unknown, by its error.
  std::stable_partition(crossings.begin(), crossings.end(), [](const Crossing& own) { return own.is_zero; });
  for (const Crossing& crossing : crossings) {
    if (find(crossing) != points.end()) continue;
    points.emplace_back(crossing.point, form.add_parameter(crossing.point));
    arguments.push_back(crossing.argument);
  }
  statement.places.parameters = form.parameters;
  for (size_t k = stated; k < points.size(); ++k) statement.places.point(points[k].second);

  const auto as_steps = [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
    const auto own = switches.find(id);
    if (own == switches.end()) return std::nullopt;
    bool is_on = own->second.starts_on;
    Number state = is_on ? 1 : 0;
    for (const Crossing& crossing : own->second.crossings) {
      const auto point = find(crossing);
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
