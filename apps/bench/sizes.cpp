#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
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

/// A small solve first builds the tables.
void measure_here(const bvpkit::Problem& problem, const bvpkit::Options& options) {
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
}

/// In a process of its own, so that the memory is this solve's.
void measure(const bvpkit::Problem& problem, const bvpkit::Options& options) {
  in_own_process([&] { measure_here(problem, options); });
}

/// u_j'' + coupling(j) = u_j^3, with zero on the left and half a sine wave on the right.
template <class Coupling>
void measure_system(const char* kind, std::size_t count, Coupling coupling) {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = std::vector<std::size_t>(count, 2)},
      [=](auto, const auto& x, auto& f) {
        const auto terms = coupling(x, count);
        for (std::size_t j = 0; j < count; ++j) f[j] = x(j, 2) + terms[j] - pow(x(j), 3);
      },
      [=](const auto& x, auto& g) {
        for (std::size_t j = 0; j < count; ++j) {
          g[2 * j] = x.at(0)(j);
          g[2 * j + 1] = x.at(1)(j) - std::sin(std::numbers::pi * static_cast<double>(j + 1) /
                                               static_cast<double>(count + 1));
        }
      });
  bvpkit::Result result;
  const double seconds = seconds_of([&] { result = solve(problem); });
  fmt::print("{:8} unknowns, {}: {:.3f} s; {} intervals, {}\n", count, kind, seconds,
             result.history.back().mesh.size() - 1, to_string(result.status));
}

}  // namespace

void measure_large_meshes() {
  fmt::print("\ncash/t03 on uniform meshes with 4 stages, error estimate included\n");
  const bvpkit::Problem problem = support::problem_file("cash/t03").problem();
  for (const std::size_t intervals : {1'000U, 10'000U, 100'000U, 1'000'000U})
    measure(problem, {.stages = 4, .intervals = intervals, .adapt = false});
  measure(problem, {.stages = 4, .intervals = 1'000'000, .adapt = false, .threads = 2});
}

void measure_large_systems() {
  fmt::print("\nLarge nonlinear systems of second order, to 1e-6\n");
  const auto laplace = [](const auto& x, std::size_t count) {
    std::vector<decltype(x(0))> terms(count);
    for (std::size_t j = 0; j < count; ++j) {
      terms[j] = ((j > 0 ? x(j - 1) : 0) - 2 * x(j) + (j + 1 < count ? x(j + 1) : 0)) *
                 static_cast<double>((count + 1) * (count + 1));
    }
    return terms;
  };
  const auto mean_field = [](const auto& x, std::size_t count) {
    decltype(x(0)) total = 0;
    for (std::size_t j = 0; j < count; ++j) total += x(j);
    return std::vector(count, -total / static_cast<double>(count));
  };
  for (const std::size_t count : {100U, 1000U}) measure_system("each coupled to two", count, laplace);
  measure_system("each coupled to all", 120, mean_field);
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
