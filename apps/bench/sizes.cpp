#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <fstream>
#include <numbers>

#include "bvpkit/solve.hpp"
#include "sections.hpp"
#include "support/reference.hpp"
#include "timing.hpp"

namespace bench {
namespace {

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

/// Unlike the peak, it is exact even for a megabyte, and leaves out the program's code.
double held_megabytes() {
  std::ifstream summary("/proc/self/smaps_rollup");
  std::string word;
  while (summary >> word && word != "Anonymous:") {
  }
  double kilobytes = 0;
  summary >> kilobytes;
  return kilobytes * 1024 / 1e6;
}

/// In a process of its own, so that the memory is this solve's. A small solve first builds the tables.
void measure(const bvpkit::Problem& problem, const bvpkit::Options& options) {
  static_cast<void>(std::fflush(stdout));
  if (fork() != 0) {
    wait(nullptr);
    return;
  }
  bvpkit::Options first = options;
  first.intervals = 8;
  solve(problem, first);
  const double peak_before = peak_megabytes();
  const double held_before = held_megabytes();
  double held = 0;
  first.intervals = options.intervals;
  first.progress = [&](const bvpkit::MeshStep& /*step*/) {
    held = held_megabytes() - held_before;
    return true;
  };
  const bvpkit::Status status = solve(problem, first).status;
  const double peak = peak_megabytes() - peak_before;
  std::array<double, 3> seconds{};
  for (double& own : seconds) own = seconds_of([&] { solve(problem, options); });
  std::sort(seconds.begin(), seconds.end());
  const auto intervals = static_cast<double>(options.intervals);
  fmt::print(
      "{:>8} intervals, {} thread(s): {:7.4f} s, {:5.1f} MB held, {:5.1f} MB peak; each {:7.2f} us, {:4.0f} "
      "bytes; {}\n",
      options.intervals, options.threads, seconds[1], held, peak, 1e6 * seconds[1] / intervals,
      1e6 * held / intervals, to_string(status));
  static_cast<void>(std::fflush(stdout));
  _exit(0);
}

}  // namespace

void measure_large_meshes() {
  fmt::print("\ncash/t03 on uniform meshes with 4 stages, error estimate included\n");
  const bvpkit::Problem problem = support::problem_file("cash/t03").problem();
  for (const std::size_t intervals : {1'000U, 10'000U, 100'000U, 1'000'000U})
    measure(problem, {.stages = 4, .intervals = intervals, .adapt = false});
  measure(problem, {.stages = 4, .intervals = 1'000'000, .adapt = false, .threads = 2});
}

void measure_large_system() {
  constexpr std::size_t count = 200;
  fmt::print("\nLaplace's equation with a cubic term on {} lines, to 1e-6\n", count);
  constexpr double gap = 1.0 / (count + 1);
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = std::vector<std::size_t>(count, 2)},
      [](auto, const auto& x, auto& f) {
        for (std::size_t j = 0; j < count; ++j) {
          f[j] = x(j, 2) +
                 ((j > 0 ? x(j - 1) : 0) - 2 * x(j) + (j + 1 < count ? x(j + 1) : 0)) / (gap * gap) -
                 pow(x(j), 3);
        }
      },
      [](const auto& x, auto& g) {
        for (std::size_t j = 0; j < count; ++j) {
          g[2 * j] = x.at(0)(j);
          g[2 * j + 1] = x.at(1)(j) - std::sin(std::numbers::pi * gap * static_cast<double>(j + 1));
        }
      });
  bvpkit::Result result;
  const double seconds = seconds_of([&] { result = solve(problem); });
  fmt::print("{:.3f} s; {}", seconds, result.summary());
}

void measure_giving_up() {
  fmt::print("\nBratu's problem beyond its fold, in coupled copies, until every strategy has failed\n");
  for (const std::size_t count : {1U, 50U}) {
    const bvpkit::Problem problem(
        {.interval = {0, 1}, .orders = std::vector<std::size_t>(count, 2)},
        [count](auto, const auto& x, auto& f) {
          for (std::size_t j = 0; j < count; ++j) f[j] = x(j, 2) + 5 * exp(x(j)) + x((j + 1) % count) - x(j);
        },
        [count](const auto& x, auto& g) {
          for (std::size_t j = 0; j < count; ++j) g[2 * j] = x.at(0)(j), g[2 * j + 1] = x.at(1)(j);
        });
    bvpkit::Result result;
    const double seconds = seconds_of([&] { result = solve(problem); });
    fmt::print("{:8} unknowns: {:.3f} s; {}\n", count, seconds, to_string(result.status));
  }
}

void measure_integrals() {
  fmt::print("\nintegral/zhang-1 on uniform meshes with 3 stages, error estimate included\n");
  for (const std::size_t intervals : {200U, 2000U}) {
    measure(support::problem_file("integral/zhang-1").problem(),
            {.stages = 3, .intervals = intervals, .adapt = false});
  }
}

}  // namespace bench
