#include <fmt/format.h>

#include <array>
#include <cstdlib>

#include "bvpkit/figure.hpp"
#include "bvpkit/solve.hpp"
#include "colnew.hpp"
#include "sections.hpp"
#include "support/reference.hpp"
#include "timing.hpp"

namespace bench {
namespace {

constexpr std::array stage_choices{0, 4, 5, 7};
constexpr std::array tolerances{1e-3, 1e-6, 1e-9};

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
      if (speedup(s).geometric_mean() < speedup(choice).geometric_mean()) choice = s;
    }
  }

  /// Over the runs that both met.
  template <class Figure>
  [[nodiscard]] Figures figures(std::size_t stages, Figure figure) const {
    Figures result;
    for (const Run& own : runs) {
      if (own.compiled.met() && own.colnew[stages].met())
        result.add(figure(own.compiled, own.colnew[stages]));
    }
    return result;
  }
  [[nodiscard]] Figures speedup(std::size_t stages) const {
    return figures(stages,
                   [](const Entry& ours, const Entry& theirs) { return theirs.seconds / ours.seconds; });
  }

  [[nodiscard]] std::ptrdiff_t met_by_colnew(std::size_t stages) const {
    return std::count_if(runs.begin(), runs.end(), [&](const Run& own) { return own.colnew[stages].met(); });
  }
  /// With the stages that serve it best in this respect.
  [[nodiscard]] std::ptrdiff_t most_met_by_colnew() const {
    std::ptrdiff_t most = 0;
    for (std::size_t s = 0; s < stage_choices.size(); ++s) most = std::max(most, met_by_colnew(s));
    return most;
  }
  void add_speedups(Figures& all) const {
    for (const Run& own : runs) {
      if (own.compiled.met() && own.colnew[choice].met())
        all.add(own.colnew[choice].seconds / own.compiled.seconds);
    }
  }

  std::vector<std::string> names;
  std::vector<Run> runs;
  std::size_t choice = 0;
};

void print_row(const Heat& heat, double tolerance) {
  const int stages = stage_choices[heat.choice];
  const Figures ours = heat.figures(heat.choice, [](const Entry& own, const Entry&) { return own.seconds; });
  const Figures theirs =
      heat.figures(heat.choice, [](const Entry&, const Entry& own) { return own.seconds; });
  fmt::print(
      "{:<10g} {:>10} {:>10} {:>11} {:>14} {:>10.1f} {:>10.1f} {:>8.2f} {:>7.2f}\n", tolerance,
      std::count_if(heat.runs.begin(), heat.runs.end(), [](const Run& own) { return own.compiled.met(); }),
      heat.met_by_colnew(heat.choice), heat.most_met_by_colnew(),
      stages == 0 ? "default" : std::to_string(stages), 1e6 * ours.geometric_mean(),
      1e6 * theirs.geometric_mean(), heat.speedup(heat.choice).geometric_mean(),
      heat.speedup(heat.choice).median());
}

/// Those that bvpkit has kernels for and that this processor can run.
std::vector<std::string> instruction_sets() {
  std::vector<std::string> names{"baseline"};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) names.emplace_back("avx2");
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) names.emplace_back("avx512");
#endif
  return names;
}

}  // namespace

double compare_with_colnew(const std::string& group, bool verbose) {
  fmt::print("\n{:<10} {:>10} {:>10} {:>11} {:>14} {:>10} {:>10} {:>8} {:>7}\n", group, "bvpkit met",
             "COLNEW met", "at its best", "COLNEW stages", "bvpkit us", "COLNEW us", "speedup", "median");
  Figures overall;
  Figures file_cost;
  for (const double tolerance : tolerances) {
    const Heat heat(group, tolerance);
    heat.add_speedups(overall);
    for (std::size_t r = 0; r < heat.runs.size(); ++r) {
      const Entry& ours = heat.runs[r].compiled;
      const Entry& theirs = heat.runs[r].colnew[heat.choice];
      file_cost.add(heat.runs[r].from_file.seconds / heat.runs[r].compiled_as_in_file.seconds);
      if (verbose)
        fmt::print("  {} error {:.2g} and {:.2g}, {:.1f} and {:.1f} us; from the file {:.1f} us\n",
                   heat.names[r], ours.error, theirs.error, 1e6 * ours.seconds, 1e6 * theirs.seconds,
                   1e6 * heat.runs[r].from_file.seconds);
    }
    print_row(heat, tolerance);
  }
  fmt::print("over all tolerances the speedup is {:.2f}, and its median {:.2f}\n", overall.geometric_mean(),
             overall.median());
  fmt::print("a problem file takes {:.2f} times the time of the compiled problem, and at most {:.2f}\n",
             file_cost.geometric_mean(), file_cost.largest());
  return overall.geometric_mean();
}

void compare_instruction_sets() {
  fmt::print("\nThe speedup over COLNEW on cash with each instruction set\n{:<10} {:>8} {:>7}\n", "kernels",
             "speedup", "median");
  for (const std::string& name : instruction_sets()) {
    in_own_process([&] {
      setenv("BVPKIT_KERNELS", name.c_str(), 1);  // NOLINT(concurrency-mt-unsafe): there is one thread
      Figures overall;
      for (const double tolerance : tolerances) Heat("cash", tolerance).add_speedups(overall);
      fmt::print("{:<10} {:>8.2f} {:>7.2f}\n", name, overall.geometric_mean(), overall.median());
    });
  }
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
      curve.y.push_back(1e6 * heat.figures(heat.choice,
                                           [&](const Entry& ours, const Entry& theirs) {
                                             return (is_ours ? ours : theirs).seconds;
                                           })
                                  .geometric_mean());
    }
  }
  const bvpkit::Figure::Panel panel{"Microseconds, geometric mean over the runs that both met",
                                    {curves.begin(), curves.end()}};
  bvpkit::save_figure(path, {"Work and precision on Cash's problems", "true error at most", {panel}, true});
}

}  // namespace bench
