#include "bvpkit/follow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "history.hpp"
#include "measures.hpp"
#include "report.hpp"

namespace command {
namespace {

using namespace bvpkit;
using Style = Figure::Series::Style;

/// The measures along one branch.
struct BranchTables {
  const Path& path;
  Columns points, folds, branch_points;
};

BranchTables tabulate_branch(const Measures& measures, const Path& path) {
  const auto table_of = [&](const std::vector<PathPoint>& points) {
    Columns table = measures.empty_table();
    for (const auto& [value, solution] : points) measures.add_row(value, solution, table);
    return table;
  };
  return {path, table_of(path.points), table_of(path.folds), table_of(path.branch_points)};
}

/// With `--branches`, a last column numbers them, from 0 for the path itself.
Columns joined(const std::vector<BranchTables>& branches, bool is_numbered) {
  Columns all = branches[0].points;
  std::vector<double> numbers(all.values[0].size());
  for (std::size_t b = 1; b < branches.size(); ++b) {
    for (std::size_t c = 0; c < all.values.size(); ++c)
      all.values[c].insert(all.values[c].end(), branches[b].points.values[c].begin(),
                           branches[b].points.values[c].end());
    numbers.resize(all.values[0].size(), static_cast<double>(b));
  }
  if (is_numbered) all.add("branch", numbers);
  return all;
}

/// A branch that runs off at one value would flatten the rest of the diagram.
void drop_runaway(BranchTables& branch) {
  if (branch.path.converged()) return;
  const std::vector<double>& values = branch.points.values[0];
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  const double unseen = 1e-3 * (*greatest - *least);
  const double end = values.back();
  for (Columns* table : {&branch.points, &branch.folds, &branch.branch_points}) {
    std::size_t kept = table->values[0].size();
    const std::size_t spared = table == &branch.points ? 1 : 0;
    while (kept > 2 * spared && std::abs(table->values[0][kept - 1 - spared] - end) < unseen) --kept;
    for (std::vector<double>& column : table->values) column.resize(kept);
  }
}

Figure::Panel draw_group(const Measures::Group& group, std::size_t against,
                         const std::vector<BranchTables>& branches) {
  Figure::Panel panel{Measures::caption(group), {}};
  Figure::Series folds{"fold", {}, {}, Style::rings};
  Figure::Series crossings{"branch point", {}, {}, Style::squares};
  for (std::size_t b = 0; b < branches.size(); ++b) {
    for (std::size_t k = group.columns.size(); k-- > 0;) {
      const std::size_t c = group.columns[k];
      const bool is_least = k + 1 < group.columns.size();
      std::string label = group.columns.size() == 1 ? "" : is_least ? "least" : "greatest";
      if (branches.size() > 1) label = is_least ? "" : b == 0 ? "path" : "branch " + std::to_string(b);
      const Columns& points = branches[b].points;
      panel.series.push_back(
          {label, points.values[against], points.values[c], is_least ? Style::dashed : Style::line, b});
      for (const auto& [marks, table] :
           {std::pair(&folds, &branches[b].folds), {&crossings, &branches[b].branch_points}}) {
        marks->x.insert(marks->x.end(), table->values[against].begin(), table->values[against].end());
        marks->y.insert(marks->y.end(), table->values[c].begin(), table->values[c].end());
      }
    }
  }
  if (branches.size() > 1 && group.columns.size() > 1) panel.caption += " (the least value is dashed)";
  for (const Figure::Series& marks : {folds, crossings}) {
    if (!marks.x.empty()) panel.series.push_back(marks);
  }
  return panel;
}

Figure draw_diagram(const Job& job, const Measures& measures, std::vector<BranchTables> branches) {
  std::vector<const Columns*> tables;
  for (BranchTables& branch : branches) {
    drop_runaway(branch);
    tables.push_back(&branch.points);
  }
  Figure figure{
      job.plot_title(branches[0].path.status), measures.empty_table().names[measures.against()], {}};
  for (const Measures::Group& group : measures.shown())
    figure.panels.push_back(draw_group(Measures::varying_part(group, tables), measures.against(), branches));
  choose_logarithmic_axes(figure, job.options.tolerance.absolute);
  return figure;
}

void add_branch(const BranchTables& branch, Json& json) {
  json["path"] = branch.points.values[0];
  json["folds"] = branch.folds.values[0];
  json["branch_points"] = branch.branch_points.values[0];
  json["measures"] = branch.points.json(1);
}

Json path_as_json(const Job& job, const std::vector<BranchTables>& branches, double seconds,
                  const std::vector<double>& points) {
  const Path& path = branches[0].path;
  Json json = json_head(path.status, path.message);
  json["seconds"] = seconds;
  add_branch(branches[0], json);
  if (!path.points.empty() && !job.arguments.at.empty())
    add_solution(job, path.points.back().solution, points, json);
  if (job.arguments.branches) json["branches"] = Json::array();
  for (std::size_t b = 1; b < branches.size(); ++b) {
    json["branches"].push_back(json_head(branches[b].path.status, branches[b].path.message));
    add_branch(branches[b], json["branches"].back());
  }
  return json;
}

void print_special_points(const std::string& constant, const Path& path, const char* indent) {
  for (const PathPoint& fold : path.folds)
    fmt::print("{}fold at {} = {:.12g}\n", indent, constant, fold.value);
  for (const PathPoint& point : path.branch_points)
    fmt::print("{}branch point at {} = {:.12g}\n", indent, constant, point.value);
}

void print_path(const Job& job, const Path& path) {
  const std::string& constant = job.arguments.constant;
  print_head(job.title(), path.status, path.message);
  print_special_points(constant, path, "  ");
  for (std::size_t b = 0; b < path.branches.size(); ++b) {
    const Path& branch = path.branches[b];
    fmt::print("  branch {} from {} = {:.12g}: {}\n", b + 1, constant, branch.points[0].value,
               branch.message);
    print_special_points(constant, branch, "    ");
  }
  if (path.points.empty() || (job.file.parameters().empty() && job.file.outputs().empty())) return;
  fmt::print("Where the path ends:\n");
  print_numbers(job, path.points.back().solution);
}

}  // namespace

int run_follow(const Job& job) {
  job.refuse_eigenvalue();
  const Arguments& arguments = job.arguments;
  const Problem problem = job.file.problem_in(arguments.constant);
  const ProblemFile at_target = job.file.with(arguments.constant, arguments.to);
  PathRequest request{at_target.constant(arguments.constant)};
  request.max_steps = arguments.max_steps.value_or(request.max_steps);
  request.branches = arguments.branches;
  request.max_branches = arguments.max_branches.value_or(request.max_branches);
  const Measures measures(job);
  const std::vector<double> points = read_points_within(job, {at_target.domain()});
  Options options = job.options;
  Stopwatch stopwatch(options);
  History history(arguments.verbose);
  history.listen(options);
  const Path path = follow(problem, request, options);
  const double seconds = stopwatch.stop();

  std::vector<BranchTables> branches;
  if (arguments.json || !arguments.csv.empty() || !arguments.plot.empty()) {
    branches.push_back(tabulate_branch(measures, path));
    for (const Path& branch : path.branches) branches.push_back(tabulate_branch(measures, branch));
  }
  if (!path.points.empty() && !arguments.csv.empty())
    joined(branches, arguments.branches).write_csv(arguments.csv);
  if (!path.points.empty() && !arguments.plot.empty())
    save_figure(arguments.plot, draw_diagram(job, measures, branches));
  if (arguments.json) {
    print_json(history.added_to(path_as_json(job, branches, seconds, points)));
  } else {
    print_path(job, path);
    history.print();
    if (!path.points.empty() && !arguments.at.empty())
      tabulate(job, path.points.back().solution, points).print();
  }
  return exit_status(path.status);
}

}  // namespace command
