#include "bvpkit/follow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bvpkit/figure.hpp"
#include "history.hpp"
#include "job.hpp"
#include "output.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// The constant, then the least and the greatest value of each unknown, then the other parameters.
Columns tabulate(const Job& job, const std::vector<PathPoint>& points) {
  const std::vector<std::string> unknowns = job.unknown_names();
  Columns columns;
  columns.add(job.arguments.constant);
  for (const std::string& name : unknowns) {
    columns.add("min_" + name);
    columns.add("max_" + name);
  }
  for (const std::string& name : job.file.parameter_names()) columns.add(name);
  for (const auto& [value, solution] : points) {
    Columns samples;
    samples.add_solution(unknowns, solution, sample_points(solution, 1000));
    std::vector<double> row{value};
    for (const std::vector<double>& values : samples.values) {
      const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
      row.insert(row.end(), {*least, *greatest});
    }
    const Values parameters = solution.parameters();
    row.insert(row.end(), parameters.begin(), parameters.end() - 1);
    for (std::size_t c = 0; c < row.size(); ++c) columns.values[c].push_back(row[c]);
  }
  return columns;
}

double spread(const std::vector<double>& values) {
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  return *greatest - *least;
}

/// A path that runs off at one value would flatten the rest of the diagram.
Columns without_runaway(Columns path) {
  const std::vector<double>& values = path.values[0];
  const double unseen = 1e-3 * spread(values);
  std::size_t kept = values.size();
  while (kept > 2 && std::abs(values[kept - 2] - values.back()) < unseen) --kept;
  for (std::vector<double>& column : path.values) column.resize(kept);
  return path;
}

Figure draw_diagram(const Job& job, Status status, const Columns& steps, const Columns& folds) {
  const Columns path = status == Status::converged ? steps : without_runaway(steps);
  constexpr std::size_t most_panels = 6;
  const std::vector<std::string> unknowns = job.unknown_names();
  std::vector<Figure::Panel> panels;
  for (std::size_t j = 0; j < std::min(unknowns.size(), most_panels); ++j) {
    Figure::Panel& panel = panels.emplace_back(Figure::Panel{"Range of " + unknowns[j], {}});
    Figure::Series marks{"folds", {}, {}, Figure::Series::Style::dots};
    for (const std::size_t c : {2 * j + 2, 2 * j + 1}) {
      const std::size_t other = c % 2 == 0 ? c - 1 : c + 1;
      if (spread(path.values[c]) < 1e-4 * spread(path.values[other])) continue;  // held by a condition
      panel.series.push_back({c % 2 == 0 ? "greatest" : "least", path.values[0], path.values[c]});
      marks.x.insert(marks.x.end(), folds.values[0].begin(), folds.values[0].end());
      marks.y.insert(marks.y.end(), folds.values[c].begin(), folds.values[c].end());
    }
    if (!marks.x.empty()) panel.series.push_back(marks);
  }
  return {job.plot_title(status), job.arguments.constant, panels};
}

}  // namespace

int run_follow(const Job& job) {
  job.refuse_eigenvalue();
  const Arguments& arguments = job.arguments;
  const Problem problem = job.file.problem_in(arguments.constant);
  PathRequest request{job.file.with(arguments.constant, arguments.to).constant(arguments.constant)};
  request.max_steps = arguments.max_steps.value_or(request.max_steps);
  request.branches = arguments.branches;
  Options options = job.options;
  Stopwatch stopwatch(options);
  History history(arguments.verbose);
  history.listen(options);
  const Path path = follow(problem, request, options);
  const double seconds = stopwatch.stop();

  const Columns steps = tabulate(job, path.points);
  const Columns folds = tabulate(job, path.folds);
  if (!path.points.empty() && !arguments.csv.empty()) steps.write_csv(arguments.csv);
  if (!path.points.empty() && !arguments.plot.empty())
    save_figure(arguments.plot, draw_diagram(job, path.status, steps, folds));
  if (arguments.json) {
    Json json = json_head(path.status, path.message);
    json["seconds"] = seconds;
    json["path"] = steps.values[0];
    json["folds"] = folds.values[0];
    json["branch_points"] = tabulate(job, path.branch_points).values[0];
    if (!arguments.at.empty() && !path.points.empty()) {
      Columns end;
      end.add_solution(job.unknown_names(), path.points.back().solution, job.read_points());
      json["points"] = job.read_points();
      json["solution"] = end.json(0);
    }
    json["measures"] = steps.json(1);
    print_json(history.added_to(std::move(json)));
  } else {
    print_head(job.title(), path.status, path.message);
    for (const PathPoint& fold : path.folds)
      fmt::print("  fold at {} = {:.12g}\n", arguments.constant, fold.value);
    for (const PathPoint& point : path.branch_points)
      fmt::print("  branch point at {} = {:.12g}\n", arguments.constant, point.value);
    for (const Path& branch : path.branches) fmt::print("  {}\n", branch.message);
    history.print();
  }
  return exit_status(path.status);
}

}  // namespace command
