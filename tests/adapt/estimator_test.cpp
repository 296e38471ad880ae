#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("both estimators tend to the true error, as a function") {
  for (const char* name : {"general/emden", "general/implicit", "dae/index1-overspecified"}) {
    const ProblemFile file = problem_file(name);
    for (const Estimator estimator : {Estimator::defect_correction, Estimator::mesh_halving}) {
      std::vector<double> misses;
      for (const size_t intervals : {4U, 32U}) {
        const Solution solution =
            solve_file(file, {.stages = 2, .intervals = intervals, .adapt = false, .estimator = estimator})
                .solution;
        double miss = 0;
        for (const double t : solution.mesh())
          miss = std::max(miss, std::abs(solution(t)[0] - solution.error(t)[0] - file.exact()(t)[0]));
        misses.push_back(miss / error_at(solution, file.exact(), 0, points_in(solution, {0.2, 0.5, 1})));
      }
      INFO(name, ": ", misses[0], " then ", misses[1]);
      CHECK(misses[1] < 0.1);
      if (estimator == Estimator::defect_correction) CHECK(misses[1] < 0.1 * misses[0]);
    }
  }
}

TEST_CASE("on a fixed mesh the status says whether the tolerance holds") {
  const ProblemFile file = problem_file("cash/t01");
  const Result coarse = solve_file(file, {.intervals = 10, .adapt = false});
  CHECK(coarse.status == Status::tolerance_not_met);
  CHECK(coarse.solution.intervals() == 10);
  CHECK(is_near(std::log2(coarse.estimated_error / scaled_error(coarse.solution, file.exact(), 1e-6)), 0, 1));
  CHECK(check_promise(file, {.intervals = 100, .adapt = false}).solution.intervals() == 100);
}

TEST_CASE("a spike is found however narrow, if it is a formula") {
  for (const char* width : {"1e-3", "1e-7"}) {
    check_promise(
        typed("0;1", "y", "y' = exp(-((t - c)/w)^2)/w", "y(0) = 0",
              std::string("[exact]\ny = 'sqrt(pi)/2*(1 + erf((t - c)/w))'\n[constants]\nc = 0.61803\nw = ") +
                  width));
  }
}

TEST_CASE("the resolution decides how narrow a hidden feature can be") {
  constexpr double width = 1e-4;
  const Problem problem(
      {.interval = {0, 1}, .orders = {1}},
      [](double t, const State<double>& x, Residuals<double>& f) {
        f[0] = x(0, 1) - std::exp(-std::pow((t - 0.61803) / width, 2)) / width;
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(0); });
  const Result result = solve(problem, {.resolution = 10'000});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(1)[0], std::sqrt(pi), 2e-6));
}

TEST_CASE("a jump that only a plain callable knows is found") {
  const Problem problem(
      {.interval = {0, 1}, .orders = {1}},
      [](double t, const State<double>& x, Residuals<double>& f) { f[0] = x(0, 1) - (t < 0.50001 ? 0 : 1); },
      [](const auto& x, auto& g) { g[0] = x.at(0)(0); });
  const Result result = solve(problem, {.tolerance = 1e-10});
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution, +[](double t) { return std::max(0.0, t - 0.50001); }, 1e-10) <= 1);
}

TEST_CASE("the conditioning grows towards resonance as theory says") {
  const auto conditioning = [](const std::string& gap) {
    return solve_file(typed("0;pi", "y", "y'' + (1 - " + gap + ")*y = 1", "y(0) = 0;y(pi) = 0")).conditioning;
  };
  CHECK(is_near(std::log10(conditioning("1e-3")), 3, 1));
  CHECK(is_near(std::log10(conditioning("1e-7")), 7, 1));
}

TEST_CASE("a spike is found where an unknown or a parameter puts it") {
  const std::string exact = "[exact]\ny = 'sqrt(pi)/2*(1 + erf((t - 0.37)*1e5))'\n";
  for (const double tolerance : {1e-3, 1e-8}) {
    check_promise(typed("0;1", "y;x", "x' = 1;y' = 1e5*exp(-((x - 0.37)*1e5)^2)", "x(0) = 0;y(0) = 0", exact),
                  {.tolerance = tolerance});
    check_promise(typed("0;1", "y", "y' = 1e5*exp(-((t - c)*1e5)^2)", "c = 0.37;y(0) = 0",
                        exact + "[parameters]\nc = 0.2"),
                  {.tolerance = tolerance});
  }
}
