#include "sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
#include "bvpkit/follow.hpp"
#include "history.hpp"
#include "measures.hpp"
#include "report.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;
using Style = Figure::Series::Style;

constexpr std::size_t usual_count = 11;
/// All solutions are held until the end.
constexpr std::size_t most_values = 10'000;
/// More dots than this merge into a line.
constexpr std::size_t most_dots = 60;

std::vector<double> range_of_values(const Job& job) {
  const Arguments& a = job.arguments;
  if (a.to.empty()) throw InvalidInput("a sweep needs --values, or --to for a range");
  const double from = (a.from.empty() ? job.file : job.file.with(a.constant, a.from)).constant(a.constant);
  const double to = job.file.with(a.constant, a.to).constant(a.constant);
  const std::size_t count = a.count == 0 ? usual_count : a.count;
  if (count < 2) throw InvalidInput("--count must be at least 2, for the two ends of the range");
  if (a.logarithmic && (from == 0 || to == 0 || (from < 0) != (to < 0)))
    throw InvalidInput(fmt::format("--log needs two ends of the same sign, not {} and {}", from, to));
  std::vector<double> values{from};
  for (std::size_t k = 1; k + 1 < std::min(count, most_values + 1); ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(count - 1);
    const double value =
        a.logarithmic
            ? std::copysign(
                  std::pow(10, std::lerp(std::log10(std::abs(from)), std::log10(std::abs(to)), share)), to)
            : std::lerp(from, to, share);
    // 0.3 and not 0.30000000000000004, and 0 where the ends cancel.
    const bool is_zero = !a.logarithmic && std::abs(value) < 1e-15 * std::abs(to - from);
    values.push_back(is_zero ? 0 : read_number(fmt::format("{:.15g}", value), "--to"));
  }
  values.push_back(to);
  return values;
}

/// Each value must give a valid problem, which is known before any is solved.
std::vector<Interval> domains_at(const Job& job, const std::vector<double>& values) {
  if (values.size() > most_values)
    throw InvalidInput(fmt::format("a sweep takes at most {} values", most_values));
  static_cast<void>(job.file.constant(job.arguments.constant));
  std::vector<Interval> domains;
  for (const double value : values) {
    try {
      const ProblemFile file = job.file.with(job.arguments.constant, value);
      static_cast<void>(file.problem());
      domains.push_back(file.domain());
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("with {} = {}: {}", job.arguments.constant, value, error.what()));
    }
  }
  return domains;
}

/// The measures, and then what is a function of the variable at each point, as in y(0.5). A solve that failed
/// has NaN for all.
Columns tabulate_sweep(const Job& job, const Measures& measures, const std::vector<double>& values,
                       const std::vector<Result>& results, const std::vector<double>& points) {
  Columns table = measures.empty_table();
  for (std::size_t r = 0; r < values.size(); ++r)
    measures.add_row(values[r], results[r].converged() ? results[r].solution : Solution(), table);
  const std::size_t first = table.names.size();
  for (std::size_t r = 0; r < values.size() && !points.empty(); ++r) {
    if (!results[r].converged()) continue;
    const Columns at = tabulate(job, results[r].solution, points);
    for (std::size_t c = 1, column = first; c < at.names.size(); ++c) {
      const auto measured = table.names.begin() + static_cast<std::ptrdiff_t>(first);
      if (std::find(table.names.begin(), measured, at.names[c]) != measured) continue;  // a single number
      for (std::size_t p = 0; p < points.size(); ++p, ++column) {
        if (column == table.names.size())
          table.add(fmt::format("{}({})", at.names[c], points[p]),
                    std::vector(values.size(), std::numeric_limits<double>::quiet_NaN()));
        table.values[column][r] = at.values[c][p];
      }
    }
  }
  return table;
}

/// The status follows the constant, and what is missing is left empty.
std::string sweep_as_csv(const Columns& table, const std::vector<Result>& results) {
  std::string text = table.names[0] + ",status";
  for (std::size_t c = 1; c < table.names.size(); ++c) text += "," + table.names[c];
  for (std::size_t r = 0; r < results.size(); ++r) {
    text += fmt::format("\n{},{}", table.values[0][r], to_string(results[r].status));
    for (std::size_t c = 1; c < table.names.size(); ++c)
      text += std::isnan(table.values[c][r]) ? "," : fmt::format(",{}", table.values[c][r]);
  }
  return text + "\n";
}

bool is_remarkable(const Result& result) {
  return !result.converged() || result.message.find("another branch") != std::string::npos;
}

/// It lists what a plot would show, and the values at points.
void print_sweep(const Measures& measures, const Columns& table, const std::vector<Result>& results) {
  std::vector<std::size_t> columns;
  for (const Measures::Group& group : measures.shown()) {
    for (const std::size_t c : Measures::varying_part(group, {&table}).columns) {
      if (c != 0) columns.push_back(c);
    }
  }
  for (std::size_t c = measures.empty_table().names.size(); c < table.names.size(); ++c) columns.push_back(c);
  fmt::print("\n{:>14}", table.names[0]);
  for (const std::size_t c : columns) fmt::print(" {:>16}", table.names[c]);
  fmt::print("  status\n");
  for (std::size_t r = 0; r < results.size(); ++r) {
    fmt::print("{:14.8g}", table.values[0][r]);
    for (const std::size_t c : columns)
      fmt::print(" {:>16}",
                 std::isnan(table.values[c][r]) ? "-" : fmt::format("{:.10g}", table.values[c][r]));
    fmt::print("  {}\n", to_string(results[r].status));
  }
  for (std::size_t r = 0; r < results.size(); ++r) {
    if (is_remarkable(results[r]) && (r == 0 || results[r].message != results[r - 1].message))
      fmt::print("At {} = {:.8g}: {}\n", table.names[0], table.values[0][r], results[r].message);
  }
}

Figure draw_sweep(const Job& job, const Measures& measures, const Columns& table, Status status) {
  const std::vector<double>& x = table.values[measures.against()];
  const bool is_logarithmic = job.arguments.logarithmic && measures.against() == 0 && x[0] > 0;
  Figure figure{job.plot_title(status), table.names[measures.against()], {}, is_logarithmic};
  for (const Measures::Group& whole : measures.shown()) {
    const Measures::Group group = Measures::varying_part(whole, {&table});
    Figure::Panel& panel = figure.panels.emplace_back(Figure::Panel{Measures::caption(group), {}});
    for (std::size_t k = group.columns.size(); k-- > 0;) {
      const std::size_t colour = group.columns.size() - 1 - k;
      const char* const label = group.columns.size() == 1 ? "" : k == 0 ? "least" : "greatest";
      panel.series.push_back({label, x, table.values[group.columns[k]], Style::line, colour});
      if (x.size() <= most_dots)
        panel.series.push_back({"", x, table.values[group.columns[k]], Style::dots, colour});
    }
  }
  choose_logarithmic_axes(figure, job.options.tolerance.absolute);
  return figure;
}

Json row_as_json(const Job& job, double value, const Result& result, const std::vector<double>& points) {
  Json row{{"value", value}};
  row.update(json_head(result.status, result.message));
  if (!result.converged()) return row;
  row["estimated_error"] = result.estimated_error;
  if (!job.arguments.at.empty()) {
    add_solution(job, result.solution, points, row);
    return row;
  }
  row["parameters"] = numbers_as_json(job.file.parameters(), result.solution.parameters());
  row["outputs"] = numbers_as_json(job.file.outputs(), result.solution.outputs());
  return row;
}

}  // namespace

int run_sweep(const Job& job) {
  job.refuse_eigenvalue();
  const Arguments& arguments = job.arguments;
  const std::vector<double> values = arguments.values.empty() ? range_of_values(job) : arguments.values;
  const std::vector<double> points = read_points_within(job, domains_at(job, values));
  const Measures measures(job);
  Options options = job.options;
  if (arguments.guess.empty()) options.guess = job.file.with(arguments.constant, values[0]).guess();
  Stopwatch stopwatch(options);
  History history(arguments.verbose);
  history.listen(options);
  const std::vector<Result> results = sweep(
      [&](double value) { return job.file.with(arguments.constant, value).problem(); }, values, options);
  const double seconds = stopwatch.stop();

  const auto has_converged = [](const Result& result) { return result.converged(); };
  const auto failure = std::find_if_not(results.begin(), results.end(), has_converged);
  const Status status = failure == results.end() ? Status::converged : failure->status;
  const std::string message =
      fmt::format("{} of {} values converged.", std::count_if(results.begin(), results.end(), has_converged),
                  results.size());
  const Columns table = tabulate_sweep(job, measures, values, results, points);
  if (!arguments.csv.empty()) write_atomically(arguments.csv, sweep_as_csv(table, results));
  if (!arguments.plot.empty()) save_figure(arguments.plot, draw_sweep(job, measures, table, status));
  if (arguments.json) {
    Json json = json_head(status, message);
    json["seconds"] = seconds;
    json["values"] = values;
    json["measures"] = table.json(1);
    for (std::size_t r = 0; r < values.size(); ++r)
      json["rows"].push_back(row_as_json(job, values[r], results[r], points));
    print_json(history.added_to(std::move(json)));
  } else {
    print_head(job.title(), status, message);
    print_sweep(measures, table, results);
    history.print();
  }
  return exit_status(status);
}

}  // namespace command
