#include "bvpkit/solve.hpp"

#include <fmt/format.h>

#include <cmath>
#include <complex>

#include "bvpkit/figure.hpp"
#include "bvpkit/solution_file.hpp"
#include "history.hpp"
#include "job.hpp"
#include "output.hpp"
#include "plot.hpp"
#include "report.hpp"
#include "solve.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// Against `[exact]`, in units of the tolerance. Nothing if the file has none.
std::optional<double> true_error(const Job& job, const Solution& solution) {
  std::optional<double> worst;
  const auto include = [&](const ProblemFile::Quantity& own, const std::vector<double>& found,
                           const std::vector<double>& known, const Tolerance& tolerance) {
    const auto value = [&](const std::vector<double>& row) {
      return std::complex(row[own.index], own.is_complex ? row[own.index + 1] : 0);
    };
    const double size = std::abs(value(known));
    if (!std::isfinite(size)) return;
    const double error =
        std::abs(value(found) - value(known)) / (tolerance.absolute + tolerance.relative * size);
    worst = std::max(error, worst.value_or(0));
  };
  if (const Guess::Function exact = job.file.exact()) {
    const std::vector<ProblemFile::Quantity> unknowns = job.file.unknowns();
    std::vector<Tolerance> tolerances(job.unknown_names().size(), job.options.tolerance);
    for (const auto& [j, derivative, tolerance] : job.options.tolerance_for) {
      if (derivative == 0 && j < tolerances.size()) tolerances[j] = tolerance;
    }
    for (const double t :
         sample_points(solution, std::min<std::size_t>(200'000, 4000 + 20 * solution.intervals()))) {
      const Values computed = solution(t);
      const std::vector<double> known = exact(t);
      for (const ProblemFile::Quantity& own : unknowns) include(own, computed, known, tolerances[own.index]);
    }
  }
  for (const ProblemFile::Quantity& own : job.file.parameters())
    include(own, solution.parameters(), job.file.exact_parameters(), job.options.tolerance);
  return worst;
}

Result solve_in_steps(const Job& job, Options options) {
  const auto setting = split_setting(job.arguments.continue_from, "--continue");
  const std::string& name = setting.first;
  const ProblemFile first = job.file.with(name, setting.second);
  if (job.arguments.guess.empty()) options.guess = first.guess();
  return solve_by_continuation([&](double value) { return job.file.with(name, value).problem(); },
                               first.constant(name), job.file.constant(name), options);
}

void report_as_text(const Job& job, const Result& result, double seconds) {
  print_head(job.title(), result.status, result.message);
  const Solution& solution = result.solution;
  if (solution.empty() || !std::isfinite(result.estimated_error)) return;
  fmt::print("  tolerance        {:g} + {:g} |x|\n", job.options.tolerance.absolute,
             job.options.tolerance.relative);
  fmt::print("  estimated error  {:.2g} of the tolerance\n", result.estimated_error);
  if (const auto error = true_error(job, solution))
    fmt::print("  true error       {:.2g} of the tolerance\n", *error);
  if (result.index > 0)
    fmt::print("  index            {}; degrees of freedom {}\n", result.index, result.degrees_of_freedom);
  if (!std::isnan(result.conditioning)) fmt::print("  conditioning     {:.2g}\n", result.conditioning);
  const auto plural = [](std::size_t count) { return count == 1 ? "" : "s"; };
  fmt::print("  mesh             {} interval{} of {} stage{}\n", solution.intervals(),
             plural(solution.intervals()), solution.stages(), plural(solution.stages()));
  fmt::print("  work             meshes {}, Newton iterations {}, {:.3g} ms\n", result.work.meshes,
             result.work.newton_iterations, 1e3 * seconds);
  print_numbers(job, solution);
}

}  // namespace

Json result_as_json(const Job& job, const Result& result, double seconds, const std::vector<double>& points) {
  const Solution& solution = result.solution;
  Json json = json_head(result.status, result.message);
  json["intervals"] = solution.empty() ? 0 : solution.intervals();
  json["seconds"] = seconds;
  json["estimated_error"] = result.estimated_error;
  json["conditioning"] = result.conditioning;
  json["index"] = result.index;
  json["degrees_of_freedom"] = result.degrees_of_freedom;
  if (result.place) json["place"] = *result.place;
  if (!result.strategy.empty()) json["strategy"] = result.strategy;
  json["work"] = {{"meshes", result.work.meshes},
                  {"newton_iterations", result.work.newton_iterations},
                  {"factorisations", result.work.factorisations},
                  {"evaluations", result.work.evaluations}};
  if (!solution.empty()) {
    json["stages"] = solution.stages();
    if (const auto error = true_error(job, solution)) json["true_error"] = *error;
    add_solution(job, solution, points, json);
  }
  return json;
}

int run_solve(const Job& job) {
  const Arguments& arguments = job.arguments;
  job.refuse_eigenvalue();
  std::vector<double> points = job.read_points();
  Options options = job.options;
  Stopwatch stopwatch(options);
  const Result result =
      arguments.continue_from.empty() ? solve(job.problem, options) : solve_in_steps(job, options);
  const double seconds = stopwatch.stop();
  History history(arguments.verbose);
  for (const MeshStep& step : result.history) history.add(step);

  const Solution& solution = result.solution;
  if (!solution.empty()) {
    // After a blow-up the solution ends early.
    if (!result.converged()) std::erase_if(points, [&](double t) { return !solution.covers(t); });
    if (arguments.at.empty()) points = sample_points(solution, 200);
    if (!arguments.csv.empty()) tabulate(job, solution, points).write_csv(arguments.csv);
    if (!arguments.plot.empty()) write_plot(job, solution, result.status);
    if (!arguments.save.empty()) save_solution(arguments.save, solution);
  }
  if (arguments.json) {
    print_json(history.added_to(result_as_json(job, result, seconds, points)));
  } else {
    report_as_text(job, result, seconds);
    history.print();
    if (!solution.empty() && !arguments.at.empty() && arguments.csv.empty())
      tabulate(job, solution, points).print();
  }
  return exit_status(result.status);
}

}  // namespace command
