#include "bvpkit/solutions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bvpkit/figure.hpp"
#include "history.hpp"
#include "plot.hpp"
#include "report.hpp"
#include "solve.hpp"

namespace command {
namespace {

using namespace bvpkit;

std::vector<Solution> solutions_in(const SolutionSet& set) {
  std::vector<Solution> solutions;
  solutions.reserve(set.solutions.size());
  for (const Result& result : set.solutions) solutions.push_back(result.solution);
  return solutions;
}

/// The variable, then the columns of each solution: y_1, z_1, y_2, z_2.
Columns tabulate(const Job& job, const SolutionSet& set, const std::vector<double>& points) {
  Columns columns;
  columns.add(job.problem.shape().variable, points);
  for (std::size_t s = 0; s < set.solutions.size(); ++s) {
    Columns own = command::tabulate(job, set.solutions[s].solution, points);
    for (std::size_t c = 1; c < own.names.size(); ++c)
      columns.add(fmt::format("{}_{}", own.names[c], s + 1), std::move(own.values[c]));
  }
  return columns;
}

/// A panel for each unknown, with a curve for each solution.
Figure draw_together(const Job& job, const SolutionSet& set) {
  constexpr std::size_t most_panels = 6;
  const Columns columns = tabulate(job, set, points_to_draw(job, solutions_in(set)));
  std::vector<std::string> unknowns = command::tabulate(job, set.solutions[0].solution, {}).names;
  unknowns.erase(unknowns.begin());
  Figure figure{job.plot_title(set.status), columns.names[0], {}};
  const std::vector<std::string>& outputs = job.problem.shape().output_names;
  const Values numbers = set.solutions[0].solution.outputs();
  for (std::size_t j = 0; j < unknowns.size() && figure.panels.size() < most_panels; ++j) {
    // The outputs are the last columns, and a single number makes no curve.
    const std::size_t from_end = unknowns.size() - j;
    if (from_end <= outputs.size() && !std::isnan(numbers[outputs.size() - from_end])) continue;
    Figure::Panel& panel = figure.panels.emplace_back(Figure::Panel{"Solutions for " + unknowns[j], {}});
    for (std::size_t c = 1 + j; c < columns.names.size(); c += unknowns.size())
      panel.series.push_back({columns.names[c], columns.values[0], columns.values[c]});
  }
  choose_logarithmic_axes(figure, job.options.tolerance.absolute);
  return figure;
}

/// A line that tells a solution from the others: the range of its first unknowns, and its parameters.
void print_outline(const Job& job, std::size_t number, const Result& result) {
  constexpr std::size_t most_ranges = 3;
  Columns samples;
  samples.add_solution(job.unknown_names(), result.solution, sample_points(result.solution, 2000));
  fmt::print("{:4}", number);
  for (std::size_t j = 0; j < std::min(samples.names.size(), most_ranges); ++j) {
    const std::vector<double>& values = samples.values[j];
    const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
    // Rounding errors next to a zero would only clutter the line.
    const auto shown = [&](double value) {
      return std::abs(value) < job.options.tolerance.absolute ? 0 : value;
    };
    fmt::print("  {} in [{:.4g}, {:.4g}]", samples.names[j], shown(*least), shown(*greatest));
  }
  const std::vector<std::string> names = job.file.parameter_names();
  for (std::size_t p = 0; p < names.size(); ++p)
    fmt::print("  {} = {:.12g}", names[p], result.solution.parameters()[p]);
  const Values outputs = result.solution.outputs();
  for (std::size_t o = 0; o < outputs.size(); ++o) {
    if (!std::isnan(outputs[o]))
      fmt::print("  {} = {:.12g}", job.problem.shape().output_names[o], outputs[o]);
  }
  fmt::print("  estimated error {:.2g} of the tolerance\n", result.estimated_error);
}

}  // namespace

int run_solutions(const Job& job) {
  const Arguments& arguments = job.arguments;
  job.refuse_eigenvalue();
  const std::vector<double> points = job.read_points();
  Options options = job.options;
  Stopwatch stopwatch(options);
  const SolutionSet set = find_solutions(job.problem, {arguments.count, arguments.effort}, options);
  const double seconds = stopwatch.stop();

  if (set.converged() && !arguments.csv.empty())
    tabulate(job, set, points.empty() ? points_for_all(solutions_in(set), 400) : points)
        .write_csv(arguments.csv);
  if (set.converged() && !arguments.plot.empty()) save_figure(arguments.plot, draw_together(job, set));
  Json json = json_head(set.status, set.message);
  json["seconds"] = seconds;
  json["solutions"] = Json::array();
  if (!arguments.json) print_head(job.title(), set.status, set.message);
  for (std::size_t s = 0; s < set.solutions.size(); ++s) {
    const Result& result = set.solutions[s];
    History history(arguments.verbose);
    for (const MeshStep& step : result.history) history.add(step);
    if (arguments.json) {
      json["solutions"].push_back(history.added_to(result_as_json(
          job, result, seconds, points.empty() ? sample_points(result.solution, 200) : points)));
    } else {
      print_outline(job, s + 1, result);
      history.print();
    }
  }
  if (arguments.json) {
    print_json(json);
  } else if (set.converged() && !points.empty() && arguments.csv.empty()) {
    tabulate(job, set, points).print();
  }
  return exit_status(set.status);
}

}  // namespace command
