#include "start/coarse_tables.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "adapt/features.hpp"
#include "collocation/transfer.hpp"
#include "model/rewrite.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {
namespace {

/// The first average is over this share of a table, and the last over the second figure at least.
constexpr double widest_window = 0.25, narrowest_window = 1e-9;
/// Each window is half the last. One average turns into the next in steps, of this length at least.
constexpr double least_blend_step = 1.0 / 64;
/// A solution on the way is accurate to this share of its window, and to the second figure at least.
constexpr double accuracy_per_window = 0.01, loosest_on_the_way = 1e-5;
/// It takes about four meshes to settle the rows.
constexpr size_t meshes_on_the_way = 10;
/// The parts in which an averaged table follows a cubic piece.
constexpr int parts_of_cubic = 8;

const TableFunction* table_of_unknowns(const Graph& graph, NodeId id) {
  return graph[id].dependence > Dependence::data ? known_function<TableFunction>(graph, graph[id]) : nullptr;
}

/// The means with the hat functions of a grid whose spacing is a share of the table. They keep the integral
/// of a peak and its centre. Far from any row it needs no grid.
Table averaged(const TableData& table, double share) {
  const Interpolant& fine = table.interpolant;
  const std::vector<double>& rows = fine.rows();
  const double cells = std::round(1 / share);
  const double width = table.range().width() / cells;
  std::vector<double> x;
  const int parts = fine.smoothness() > 0 ? parts_of_cubic : 1;
  for (size_t r = 0; r < rows.size(); ++r) {
    const double cell = std::floor((rows[r] - rows[0]) / width);
    for (const double offset : {-1.0, 0.0, 1.0, 2.0}) x.push_back(std::clamp(cell + offset, 0.0, cells));
    for (int p = 1; p < parts && r > 0 && rows[r] - rows[r - 1] > width; ++p)
      x.push_back(std::floor((std::lerp(rows[r - 1], rows[r], 1.0 * p / parts) - rows[0]) / width));
  }
  std::sort(x.begin(), x.end());
  for (double& point : x) point = std::lerp(rows[0], rows.back(), point / cells);
  x.erase(std::unique(x.begin(), x.end()), x.end());
  std::vector<double> y;
  for (const double point : x) {
    double sum = 0;
    double weights = 0;
    for (const double end : {std::max(point - width, rows[0]), std::min(point + width, rows.back())}) {
      const double low = std::min(point, end);
      const double high = std::max(point, end);
      auto r = static_cast<size_t>(table.distance->knots().piece_of(low));
      for (; r + 1 < rows.size() && rows[r] < high; ++r) {
        const double a = std::max(low, rows[r]);
        const double b = std::min(high, rows[r + 1]);
        for (const auto& [position, simpson] : {std::pair(0.0, 1), std::pair(0.5, 4), std::pair(1.0, 1)}) {
          const double place = std::lerp(a, b, position);
          const double weight = simpson * (b - a) * (1 - std::abs(place - point) / width);
          sum += weight * fine.at(r, place, 0);
          weights += weight;
        }
      }
    }
    y.push_back(weights > 0 ? sum / weights : y.empty() ? fine.at(0, point, 0) : y.back());
  }
  return {std::move(x), std::move(y),
          fine.smoothness() > 0 ? Interpolation::monotone : Interpolation::linear};
}

/// As a share of the table.
double narrowest_piece(const TableData& table) {
  const std::vector<double>& rows = table.interpolant.rows();
  double least = unbounded;
  for (size_t r = 1; r < rows.size(); ++r) least = std::min(least, rows[r] - rows[r - 1]);
  return least / table.range().width();
}

bool is_as_fine_as_rows(double window, double narrowest) {
  return window < std::max(narrowest / 2, narrowest_window);
}

/// The form with each table of unknowns in its equations averaged over a share of it, and blended with the
/// next narrower average. One that is as fine as the rows is the table itself.
Form with_coarse_tables(Form form, double share, double blend) {
  Graph& graph = *form.graph;
  std::map<std::pair<const TableData*, double>, Table> tables;
  Numbers image(graph.size());
  for (const NodeId id : graph.reachable(form.equations)) {
    const Node node = graph[id];
    const TableFunction* const function = table_of_unknowns(graph, id);
    if (node.op < Op::integral) {
      image[id] = graph.number(id);
    } else if (node.op == Op::integral) {
      image[id] = graph.integral(image[node.a], image[node.b], image[node.c]);
    } else if (node.op != Op::call) {
      image[id] = Graph::apply(node.op, image[node.a], node.op < Op::copy ? image[node.b] : Number(),
                               node.op == Op::select ? image[node.c] : Number());
    } else {
      const Call call = graph.call_of(node);
      Numbers inputs;
      for (const NodeId input : call.inputs) inputs.push_back(image[input]);
      image[id] = graph.call(call.callee, inputs).at(node.b);
      if (function == nullptr ||
          function->order() > std::min<size_t>(function->table().interpolant.smoothness(), 1))
        continue;
      const auto over = [&](double window) {
        if (is_as_fine_as_rows(window, narrowest_piece(function->table()))) return image[id];
        const std::pair key(&function->table(), window);
        if (!tables.contains(key)) tables.emplace(key, averaged(function->table(), window));
        return tables.at(key)(inputs[0], function->order());
      };
      image[id] = (1 - blend) * over(share) + blend * over(share / 2);
    }
  }
  for (Number& equation : form.equations) equation = image[graph.id(equation)];
  return form;
}

/// `x` on a mesh that has the points at which the tables of a model pass their rows along it. Empty beyond
/// the limit.
Piecewise on_mesh_of_rows(const Piecewise& x, const Model& model, const Plan& plan) {
  MeshConstraints constraints = plan.mesh;
  add_knots(sharp_arguments(model.form.equations), x, constraints);
  const MeshPtr mesh = refined(x.mesh(), 1, constraints);
  return mesh ? transfer(x, mesh, {model.layout, plan.scheme->stages()}) : Piecewise();
}

}  // namespace

std::optional<Outcome> solve_by_coarse_tables(Engine& engine, const Model& model, const Plan& plan,
                                              const Start& start, const Stepping& stepping) {
  double narrowest = 1;
  size_t most_rows = 0;
  for (const NodeId id : nodes_of(Op::call, model.form.equations)) {
    const TableFunction* const function = table_of_unknowns(*model.form.graph, id);
    if (function == nullptr) continue;
    narrowest = std::min(narrowest, narrowest_piece(function->table()));
    most_rows = std::max(most_rows, function->table().interpolant.rows().size());
  }
  if (narrowest >= widest_window || !plan.adapt) return std::nullopt;

  const auto plan_for = [&](double window) {
    Plan easier = plan;
    const double tolerance = std::min(accuracy_per_window * window, loosest_on_the_way);
    easier.accuracy = plan.accuracy.clamped(tolerance, tolerance);
    return easier;
  };
  Attempt last = solve_with_strategies(engine, Model(with_coarse_tables(model.form, widest_window, 0)),
                                       plan_for(widest_window), start, stepping)
                     .attempt;
  const auto solve_from_last = [&](const Model& next, const Plan& own) {
    const Piecewise guess = on_mesh_of_rows(last.solution, next, own);
    return guess.empty() ? Attempt() : adapt(engine, next, own, guess);
  };
  for (double window = widest_window; last.converged() && !is_as_fine_as_rows(window, narrowest);
       window /= 2) {
    Plan brief = plan_for(window);
    brief.max_meshes = std::min(plan.max_meshes, meshes_on_the_way);
    if (window * static_cast<double>(most_rows) < 1) {  // noise needs no narrower window, though a peak does
      Attempt direct = solve_from_last(model, brief);
      if (direct.converged() || direct.failed_by(Cause::cancelled)) {
        last = std::move(direct);
        break;
      }
    }
    for (double blend = 0, step = 1; blend < 1 && last.converged();) {
      const double target = std::min(blend + step, 1.0);
      Attempt next = solve_from_last(Model(with_coarse_tables(model.form, window, target)), brief);
      step = (target - blend) * (next.converged() ? 2 : 0.25);
      if (next.converged()) blend = target;
      if (next.converged() || step < least_blend_step || next.failed_by(Cause::cancelled))
        last = std::move(next);
    }
  }
  const bool has_arrived = last.converged();
  if (has_arrived) {
    Attempt moved = solve_from_last(model, plan);
    // Its own mesh has the rows nearly in place, and spares a steep solution the interpolation.
    last = moved.status() == Status::newton_failed ? adapt(engine, model, plan, last.solution)
                                                   : std::move(moved);
  }
  if (last.failed_by(Cause::cancelled)) return Outcome{std::move(last), {}};
  if (!has_arrived || !(last.converged() || last.status() == Status::limited_by_rounding))
    return std::nullopt;
  return Outcome{std::move(last), "averaged tables"};
}

}  // namespace bvpkit::detail
