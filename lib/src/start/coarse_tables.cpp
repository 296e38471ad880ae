#include "start/coarse_tables.hpp"

#include <algorithm>
#include <map>

#include "adapt/features.hpp"
#include "collocation/transfer.hpp"
#include "model/rewrite.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {
namespace {

/// The coarsest table has at most so many pieces, and each next one the second figure times as many.
/// Empirical.
constexpr size_t coarsest_pieces = 16, table_refinement = 4;
/// The solutions on the way must tell a row from its neighbour, among 100,000.
constexpr double row_tolerance = 1e-5;

const TableFunction* table_of_unknowns(const Graph& graph, NodeId id) {
  return graph[id].dependence > Dependence::data ? known_function<TableFunction>(graph, graph[id]) : nullptr;
}

/// At some of the rows, the means that the hat functions of those rows give.
Table averaged(const Interpolant& fine, size_t pieces) {
  const std::vector<double>& rows = fine.rows();
  std::vector<double> x{rows[0]};
  std::vector<double> sums(pieces + 1);
  std::vector<double> weights(pieces + 1);
  for (size_t p = 0, r = 0; p < pieces; ++p) {
    const size_t end = (p + 1) * (rows.size() - 1) / pieces;
    x.push_back(rows[end]);
    for (; r < end; ++r) {
      const double width = rows[r + 1] - rows[r];
      const double middle = rows[r] + width / 2;
      const double share = (middle - x[p]) / (x[p + 1] - x[p]);
      for (const auto& [row, weight] : {std::pair(p, (1 - share) * width), std::pair(p + 1, share * width)}) {
        sums[row] += weight * fine.at(r, middle, 0);
        weights[row] += weight;
      }
    }
  }
  std::transform(sums.begin(), sums.end(), weights.begin(), sums.begin(), std::divides());
  return {std::move(x), std::move(sums),
          fine.smoothness() < 2 ? Interpolation::monotone : Interpolation::cubic};
}

/// The form with at most so many pieces in each table of unknowns in its equations.
Form with_coarse_tables(Form form, size_t pieces) {
  Graph& graph = *form.graph;
  std::map<const TableData*, Table> tables;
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
    } else if (function != nullptr && function->table().interpolant.rows().size() > pieces + 1 &&
               function->order() <= function->table().interpolant.smoothness()) {
      const TableData& fine = function->table();
      if (!tables.contains(&fine)) tables.emplace(&fine, averaged(fine.interpolant, pieces));
      image[id] = tables.at(&fine)(image[graph.call_of(node).inputs[0]], function->order());
    } else {
      const Call call = graph.call_of(node);
      Numbers inputs;
      for (const NodeId input : call.inputs) inputs.push_back(image[input]);
      image[id] = graph.call(call.callee, inputs).at(node.b);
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
  size_t most_pieces = 0;
  for (const NodeId id : nodes_of(Op::call, model.form.equations)) {
    if (const TableFunction* const function = table_of_unknowns(*model.form.graph, id))
      most_pieces = std::max(most_pieces, function->table().interpolant.rows().size() - 1);
  }
  if (most_pieces <= coarsest_pieces || !plan.adapt) return std::nullopt;
  std::vector<size_t> ladder{most_pieces / table_refinement};
  while (ladder.back() > coarsest_pieces) ladder.push_back(ladder.back() / table_refinement);

  Plan easier = plan;
  easier.accuracy = plan.accuracy.clamped(row_tolerance, row_tolerance);
  Piecewise x;
  const auto solve_from_last = [&](const Model& next, const Plan& own) {
    const Piecewise guess = on_mesh_of_rows(x, next, own);
    return guess.empty() ? Attempt() : adapt(engine, next, own, guess);
  };
  for (auto pieces = ladder.rbegin(); pieces != ladder.rend(); ++pieces) {
    const Model coarse(with_coarse_tables(model.form, *pieces));
    Attempt attempt = x.empty() ? solve_with_strategies(engine, coarse, easier, start, stepping).attempt
                                : solve_from_last(coarse, easier);
    if (attempt.failed_by(Cause::cancelled)) return Outcome{std::move(attempt), {}};
    if (!attempt.converged()) return std::nullopt;
    x = std::move(attempt.solution);
  }
  Attempt attempt = solve_from_last(model, plan);
  if (attempt.status() == Status::newton_failed) return std::nullopt;
  return Outcome{std::move(attempt), "averaged tables"};
}

}  // namespace bvpkit::detail
