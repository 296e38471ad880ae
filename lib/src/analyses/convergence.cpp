#include "bvpkit/convergence.hpp"

#include <algorithm>
#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/solve.hpp"
#include "collocation/solution_data.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace {

using namespace detail;
constexpr size_t uniform_points = 1000;
constexpr double reference_tolerance = 1e-11;

StudyRow measure(const Result& result, const Guess::Function& exact) {
  const Piecewise& x = Access::data(result.solution).values;
  const Mesh& mesh = x.mesh();
  StudyRow row{mesh.intervals(), std::vector<Observations>(result.solution.unknowns())};
  const auto compare = [&](Observation Observations::*kind, size_t interval, double s) {
    const std::vector<double> known =
        exact(s == 1 ? mesh[interval + 1] : mesh[interval] + s * mesh.width(interval));
    for (size_t j = 0; j < std::min(known.size(), row.unknowns.size()); ++j) {
      double& worst = (row.unknowns[j].*kind).error;
      worst = std::fmax(worst, std::abs(x.value(interval, s, j) - known[j]));
    }
  };
  for (Observations& own : row.unknowns)
    own.at_mesh = own.at_nodes = own.uniform = {not_a_number, not_a_number, not_a_number};
  compare(&Observations::at_mesh, 0, 0);
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    compare(&Observations::at_mesh, i, 1);
    for (const double node : result.nodes) compare(&Observations::at_nodes, i, node);
  }
  for (size_t q = 0; q < uniform_points; ++q) {
    const double t =
        mesh[0] + (mesh.points().back() - mesh[0]) * static_cast<double>(q) / (uniform_points - 1);
    compare(&Observations::uniform, mesh.find(t), std::min(1.0, mesh.position(mesh.find(t), t)));
  }
  return row;
}

void fit_orders(const StudyRow& before, StudyRow& row, double length) {
  const double refinement = static_cast<double>(row.intervals) / static_cast<double>(before.intervals);
  for (size_t j = 0; j < row.unknowns.size(); ++j) {
    for (const auto kind : {&Observations::at_mesh, &Observations::at_nodes, &Observations::uniform}) {
      Observation& own = row.unknowns[j].*kind;
      own.order = std::log((before.unknowns[j].*kind).error / own.error) / std::log(refinement);
      own.constant = own.error / std::pow(length / static_cast<double>(row.intervals), own.order);
    }
  }
}

Study study_meshes(const Problem& problem, const std::vector<size_t>& intervals, const Options& options,
                   const Guess::Function& exact) {
  if (intervals.empty() || std::find(intervals.begin(), intervals.end(), 0) != intervals.end()) {
    throw InvalidInput("a convergence study needs meshes with at least one interval each");
  }
  Solver solver;
  Guess::Function truth = exact;
  Study study{Status::converged, "The errors are against the exact solution.", {}};
  if (!truth) {
    const Result reference = solver.solve(problem, {.tolerance = reference_tolerance,
                                                    .guess = options.guess,
                                                    .linear_solver = options.linear_solver,
                                                    .sparse_solver = options.sparse_solver,
                                                    .time_limit = options.time_limit});
    if (!reference.converged() && reference.status != Status::limited_by_rounding) {
      return {reference.status, "There is no solution to compare with. " + reference.message, {}};
    }
    truth = [solution = reference.solution](double t) -> std::vector<double> { return solution(t); };
    study.message = "The errors are against an adaptive solution, which is good to " +
                    text(reference_tolerance * std::max(1.0, reference.estimated_error), 1) + " (1 + |x|).";
  }
  Options fixed = options;
  fixed.adapt = false;
  for (const size_t count : intervals) {
    fixed.intervals = count;
    const Result result = solver.solve(problem, fixed);
    if (is_out_of_time())
      return {result.status, "The time limit was reached on the mesh of " + counted(count, "interval") + ".",
              std::move(study.rows)};
    // A divergent scheme looks singular, and is still worth a row.
    const bool has_solution = !result.solution.empty() && !Access::data(result.solution).error.empty();
    if (!has_solution || result.status == Status::cancelled) {
      return {result.status, "There is no solution on " + counted(count, "interval") + ". " + result.message,
              std::move(study.rows)};
    }
    StudyRow row = measure(result, truth);
    if (!study.rows.empty())
      fit_orders(study.rows.back(), row, problem.shape().interval.right - problem.shape().interval.left);
    study.rows.push_back(std::move(row));
  }
  return study;
}

}  // namespace

Study study_convergence(const Problem& problem, const std::vector<size_t>& intervals, const Options& options,
                        const Guess::Function& exact) {
  const DefaultArithmetic arithmetic;
  return within_time_limit(options.time_limit,
                           [&] { return study_meshes(problem, intervals, options, exact); });
}

}  // namespace bvpkit
