#include <fmt/format.h>

#include <array>

#include "bvpkit/figure.hpp"
#include "bvpkit/solve.hpp"
#include "colnew.hpp"
#include "sections.hpp"
#include "support/reference.hpp"
#include "timing.hpp"

namespace bench {
namespace {

constexpr std::array stage_choices{0, 4, 5, 7};

struct Entry {
  /// The true error in units of the tolerance, infinite if the solver gave up.
  double error = bvpkit::infinity;
  double seconds = 0;

  [[nodiscard]] bool met() const { return error <= 1; }
};

struct Run {
  Entry compiled, from_file, compiled_as_in_file;
  std::array<Entry, stage_choices.size()> colnew;
};

Run run(const std::string& name, double tolerance) {
  static Colnew colnew;
  const bvpkit::ProblemFile file = support::problem_file(name);
  const CashProblem problem = cash_problem(std::stoi(name.substr(name.size() - 2)), file.constant("eps"));
  const support::Reference reference(name, solve(file.problem(), {.tolerance = 1e-9}).solution);
  Run result;
  std::vector<std::function<void()>> contenders;
  std::vector<Entry*> entries;
  const auto enter = [&](Entry& entry, const std::function<bvpkit::Problem()>& make) {
    const bvpkit::Result solved = solve(make(), {.tolerance = tolerance});
    if (solved.converged()) entry.error = reference.error_of(solved.solution, tolerance);
    contenders.emplace_back([=] { solve(make(), {.tolerance = tolerance}); });
    entries.push_back(&entry);
  };
  enter(result.compiled, std::ref(problem.make));
  enter(result.from_file, [&] { return file.problem(); });
  enter(result.compiled_as_in_file,
        std::ref(problem.make_as_in_file ? problem.make_as_in_file : problem.make));
  for (std::size_t s = 0; s < stage_choices.size(); ++s) {
    if (!colnew.solve(problem, tolerance, stage_choices[s])) continue;
    result.colnew[s].error = reference.error_of(std::ref(colnew), tolerance);
    contenders.emplace_back([&, s] { colnew.solve(problem, tolerance, stage_choices[s]); });
    entries.push_back(&result.colnew[s]);
  }
  const std::vector<double> seconds = race(contenders);
  for (std::size_t e = 0; e < entries.size(); ++e) entries[e]->seconds = seconds[e];
  return result;
}

/// One group at one tolerance, against the stages with which COLNEW comes closest.
struct Heat {
  Heat(const std::string& group, double tolerance) : names(support::problems_in(group)) {
    for (const std::string& name : names) runs.push_back(run(name, tolerance));
    for (std::size_t s = 1; s < stage_choices.size(); ++s) {
      if (speedup(s).value() < speedup(choice).value()) choice = s;
    }
  }

  /// Over the runs that both met.
  template <class Figure>
  [[nodiscard]] GeometricMean mean(std::size_t stages, Figure figure) const {
    GeometricMean result;
    for (const Run& own : runs) {
      if (own.compiled.met() && own.colnew[stages].met())
        result.add(figure(own.compiled, own.colnew[stages]));
    }
    return result;
  }
  [[nodiscard]] GeometricMean speedup(std::size_t stages) const {
    return mean(stages, [](const Entry& ours, const Entry& theirs) { return theirs.seconds / ours.seconds; });
  }

  std::vector<std::string> names;
  std::vector<Run> runs;
  std::size_t choice = 0;
};

}  // namespace

double compare_with_colnew(const std::string& group, bool verbose) {
  fmt::print("\n{:<10} {:>10} {:>10} {:>14} {:>10} {:>10} {:>8}\n", group, "bvpkit met", "COLNEW met",
             "COLNEW stages", "bvpkit us", "COLNEW us", "speedup");
  GeometricMean overall;
  GeometricMean file_cost;
  double worst_file_cost = 0;
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
    const Heat heat(group, tolerance);
    std::array<int, 2> met{};
    for (std::size_t r = 0; r < heat.runs.size(); ++r) {
      const Entry& ours = heat.runs[r].compiled;
      const Entry& theirs = heat.runs[r].colnew[heat.choice];
      met[0] += ours.met() ? 1 : 0;
      met[1] += theirs.met() ? 1 : 0;
      if (ours.met() && theirs.met()) overall.add(theirs.seconds / ours.seconds);
      const double cost = heat.runs[r].from_file.seconds / heat.runs[r].compiled_as_in_file.seconds;
      file_cost.add(cost);
      worst_file_cost = std::max(worst_file_cost, cost);
      if (verbose)
        fmt::print("  {} error {:.2g} and {:.2g}, {:.1f} and {:.1f} us; from the file {:.1f} us\n",
                   heat.names[r], ours.error, theirs.error, 1e6 * ours.seconds, 1e6 * theirs.seconds,
                   1e6 * heat.runs[r].from_file.seconds);
    }
    const int stages = stage_choices[heat.choice];
    fmt::print(
        "{:<10g} {:>10} {:>10} {:>14} {:>10.1f} {:>10.1f} {:>8.2f}\n", tolerance, met[0], met[1],
        stages == 0 ? "default" : std::to_string(stages),
        1e6 * heat.mean(heat.choice, [](const Entry& ours, const Entry&) { return ours.seconds; }).value(),
        1e6 *
            heat.mean(heat.choice, [](const Entry&, const Entry& theirs) { return theirs.seconds; }).value(),
        heat.speedup(heat.choice).value());
  }
  fmt::print("a problem file takes {:.2f} times the time of the compiled problem, and at most {:.2f}\n",
             file_cost.value(), worst_file_cost);
  return overall.value();
}

void plot_work_precision(const std::string& path) {
  using Series = bvpkit::Figure::Series;
  std::array<Series, 2> curves{Series{"bvpkit", {}, {}}, Series{"COLNEW", {}, {}}};
  for (int digits = 2; digits <= 10; ++digits) {
    const double tolerance = std::pow(10.0, -digits);
    const Heat heat("cash", tolerance);
    for (const bool is_ours : {true, false}) {
      Series& curve = curves[is_ours ? 0 : 1];
      curve.x.push_back(tolerance);
      curve.y.push_back(
          1e6 * heat.mean(heat.choice, [&](const Entry& ours,
                                           const Entry& theirs) { return (is_ours ? ours : theirs).seconds; })
                    .value());
    }
  }
  const bvpkit::Figure::Panel panel{"Microseconds, geometric mean over the runs that both met",
                                    {curves.begin(), curves.end()}};
  bvpkit::save_figure(path, {"Work and precision on Cash's problems", "true error at most", {panel}, true});
}

}  // namespace bench
