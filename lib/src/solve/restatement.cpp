#include "solve/restatement.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "adapt/features.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/transfer.hpp"
#include "model/known_function.hpp"
#include "model/opaque.hpp"
#include "model/record.hpp"
#include "model/rewrite.hpp"
#include "model/sensitivities.hpp"
#include "model/shape.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/point_sources.hpp"
#include "solve/switch_places.hpp"

namespace bvpkit::detail {
namespace {

[[noreturn]] void reject_without_side(const std::string& name, const std::string& variable,
                                      const std::string& point) {
  throw InvalidInput(name + " may jump at " + variable + " = " + point +
                     ", so its value there needs a side, as in " + name + "(" + point + "+)");
}

/// Without a side, the value of what jumps has no meaning.
void require_sides(const Form& form, const Statement& statement, const Shape& shape) {
  const Graph& graph = *form.graph;
  for (const Numbers* list : {&form.equations, &form.conditions, &statement.outputs}) {
    // A callable that was not recorded is handed more than it reads.
    if (has_call_of<Opaque>(*list)) continue;
    for (const NodeId id : nodes_of(Op::sample, *list)) {
      const auto place = statement.places.find(graph.point(graph[id]));
      if (!place || place->second != Side::neither) continue;
      for (const Jump& jump : form.jumps) {
        if (jump.point != statement.places.points[place->first] || jump.unknown != graph[id].a ||
            jump.derivative != graph[id].b)
          continue;
        const std::string name = name_of(shape, jump.unknown, jump.derivative);
        const std::string point =
            text(trial_value(statement.places.positions[place->first], form.parameters));
        reject_without_side(name, shape.variable, point);
      }
    }
  }
}

Numbers without_sensitivities(const Numbers& outputs) {
  const Graph* const graph = graph_of(outputs);
  return rewrite(outputs, keep_leaf, {}, [&](NodeId id, const Numbers& image) {
    return is_sensitivity(*graph, (*graph)[id]) ? std::optional(image[graph->call_of((*graph)[id]).inputs[0]])
                                                : std::nullopt;
  });
}

/// Carries a solution from one set of stations to another. Empty if the mesh would not increase.
std::optional<SolutionData> carried(SolutionData data, const std::vector<double>& from,
                                    const std::vector<double>& to) {
  for (Piecewise* pieces : {&data.values, &data.error}) {
    if (!pieces->empty() && (*pieces = stretch_between(*pieces, from, to)).empty()) return std::nullopt;
  }
  return data;
}

std::vector<double> points_of(std::span<const Station> stations) {
  std::vector<double> points;
  for (const Station& station : stations) points.push_back(station.point);
  return points;
}

}  // namespace

Restatement::Restatement(const Problem& problem, const Guess& guess)
    : Restatement(record(problem), problem.shape(), guess) {}

Restatement::Restatement(const Form& stated, const Shape& user_shape, const Guess& guess, Choices choices)
    : form(stated), shape(user_shape), unknowns_(shape.orders.size()), parameters_(shape.parameters.size()) {
  if (!form.statement) return;
  Statement statement = *std::exchange(form.statement, nullptr);
  if (choices.has_subjects_only) statement.outputs = without_sensitivities(statement.outputs);
  if (!choices.has_outputs || !has_sensitivity(statement.outputs)) statement.transform(form, unperturbed);
  start_from(guess, statement);
  statement.places.parameters = form.parameters;
  form.interval = statement.places.interval = {trial_value(statement.ends[0], form.parameters),
                                               trial_value(statement.ends[1], form.parameters)};
  lower_point_sources(form, statement, shape);
  require_sides(form, statement, shape);
  const bool is_linearised = choices.has_outputs && has_sensitivity(statement.outputs);
  if (is_linearised) name_switching_points(form, statement, Access::data(Access::solution(guess)).values);
  if (choices.holds_data) hold_data(statement);
  map_ = fix_places(form, statement, shape, is_linearised);
  if (choices.has_outputs) {
    for (size_t j = shape.names.size(); j < unknowns_; ++j) shape.names.push_back(name_of(shape, j));
    for (size_t p = shape.parameter_names.size(); p < form.parameters.size(); ++p)
      shape.parameter_names.push_back(name_of_parameter(shape, p));
    shape.names.resize(unknowns_);
    shape.parameter_names.resize(form.parameters.size());
    linearise_for_sensitivities(form, statement.outputs, map_.variable, shape);
  }
  statement.transform(form, unperturbed);
  for (Station& station : map_.stations) station.position = unperturbed({&station.position, 1})[0];
  if (!map_.moves()) map_.stations.clear();
  outputs_ = std::move(statement.outputs);
  mark_singular_stations();
  if (choices.has_outputs) add_outputs();

  shape.interval = form.interval;
  shape.auxiliary += form.orders.size() - unknowns_;
  shape.orders = form.orders;
  shape.parameters = form.parameters;
  shape.breakpoints = form.breakpoints;
  shape.unknown_ends = {};
  shape.output_names.clear();
}

/// Unless they put the points in an order that no problem can have.
void Restatement::start_from(const Guess& guess, const Statement& statement) {
  const Solution& earlier = Access::solution(guess);
  if (earlier.empty() || earlier.parameters().size() > parameters_) return;
  std::vector<double> parameters = earlier.parameters();
  parameters.insert(parameters.end(),
                    form.parameters.begin() + static_cast<std::ptrdiff_t>(parameters.size()),
                    form.parameters.end());
  const double left = trial_value(statement.ends[0], parameters);
  const double right = trial_value(statement.ends[1], parameters);
  const auto is_inside = [&](const Number& position) {
    const double point = trial_value(position, parameters);
    return (point >= left && point <= right) || is_same_point(point, left) || is_same_point(point, right);
  };
  if (left < right &&
      std::all_of(statement.places.positions.begin(), statement.places.positions.end(), is_inside))
    form.parameters = std::move(parameters);
}

/// Adds a fixed place between each moving one and the nearest feature on either side.
void Restatement::hold_data(Statement& statement) const {
  Numbers positions = statement.places.positions;
  positions.insert(positions.end(), statement.ends.begin(), statement.ends.end());
  std::erase_if(positions, Graph::is_constant);
  const std::vector<SharpArgument> sharp = sharp_arguments(unperturbed(form.equations));
  for (const Number& position : positions) {
    const double point = trial_value(position, form.parameters);
    for (const double end : {form.interval.left, form.interval.right}) {
      const double reach = std::isinf(end) ? point + std::copysign(1e3 * (1 + std::abs(point)), end) : end;
      if (is_same_point(point, reach)) continue;
      Features features = find_features(sharp, {std::min(point, reach), std::max(point, reach)});
      for (const RefinementPoint& peak : features.refinements) features.breakpoints.push_back(peak.place);
      double nearest = reach;
      for (const double place : features.breakpoints) {
        if (!is_same_point(place, point) && std::abs(place - point) < std::abs(nearest - point))
          nearest = place;
      }
      if (nearest != reach)
        statement.places.point(point + (nearest - point) / std::numbers::sqrt3, Side::after);
    }
  }
}

/// In the new variable 1 / t depends on the parameters, and would no longer be known as a pole.
void Restatement::mark_singular_stations() {
  if (stations().empty()) return;
  const Numbers frozen = rewrite(form.equations, [&](const Node& leaf) {
    return leaf.op == Op::parameter ? std::optional<Number>(form.parameters[leaf.a]) : std::nullopt;
  });
  const std::vector<double> points = points_of(stations());
  const size_t first = std::isinf(points.front()) ? 1 : 0;
  const size_t last = points.size() - (std::isinf(points.back()) ? 2 : 1);
  if (first == last) return;
  for (const double singular :
       find_features(sharp_arguments(frozen), {points[first], points[last]}).singularities) {
    for (const double point : points) {
      if (is_same_point(singular, point)) form.singularities.push_back(point);
    }
  }
}

/// A function becomes an algebraic unknown and a number a parameter, so that each check covers them.
void Restatement::add_outputs() {
  Graph& graph = *form.graph;
  for (size_t o = 0; o < outputs_.size(); ++o) {
    bool varies = is_function(outputs_[o]);
    bool is_real_part = false;
    for (const size_t real : shape.complex.outputs) {
      if (o == real || o == real + 1) varies = is_function(outputs_[real]) || is_function(outputs_[real + 1]);
      is_real_part = is_real_part || o == real;
    }
    slots.push_back({varies, varies ? form.orders.size() : form.parameters.size()});
    (varies ? shape.names : shape.parameter_names).push_back(shape.output_names[o]);
    if (is_real_part)
      (varies ? shape.complex.unknowns : shape.complex.parameters).push_back(slots.back().index);
    if (varies) {
      form.equations.push_back(graph.unknown(form.add_unknown(0), 0) - outputs_[o]);
    } else {
      form.add_closing(form.add_parameter(0) - outputs_[o]);
    }
  }
  // Index reduction supplies a derivative beyond the order.
  for (const NodeId id : nodes_of(Op::unknown, outputs_))
    form.orders[graph[id].a] = std::max<size_t>(form.orders[graph[id].a], graph[id].b);
  form.used_orders.reset();
}

std::vector<double> Restatement::positions(std::span<const double> parameters) const {
  std::vector<double> points;
  for (const Station& station : stations()) points.push_back(trial_value(station.position, parameters));
  return points;
}

Solution Restatement::restore(const Solution& solution) const {
  if (solution.empty()) return solution;
  std::optional<SolutionData> data = Access::data(solution);
  if (!stations().empty())
    data = carried(std::move(*data), points_of(stations()),
                   positions(Access::data(solution).values.parameters()));
  if (!data) return {};
  data->unknowns = unknowns_;
  data->parameters = parameters_;
  data->outputs = slots;
  return make_solution(std::move(*data));
}

Solution Restatement::lift(const Solution& solution) const {
  if (solution.empty() || stations().empty()) return solution;
  std::optional<SolutionData> data = carried(
      Access::data(solution), positions(Access::data(solution).values.parameters()), points_of(stations()));
  return data ? make_solution(std::move(*data)) : Solution();
}

}  // namespace bvpkit::detail
