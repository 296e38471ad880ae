#include "support/check.hpp"
#include "support/discrete.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("block elimination and UMFPACK give the same discrete solution") {
  for (const char* name : {"cash/t02", "cash/t33", "general/limit-cycle", "general/coupled-points",
                           "general/sixth-order", "general/periodic-layers", "general/mathieu-parameter",
                           "dae/koch-2-1", "higher-index/pendulum", "integral/hanging-chain"}) {
    INFO(name);
    Options options{.stages = 4, .intervals = 37, .adapt = false};
    const Solution fast = solve_file(problem_file(name), options).solution;
    options.linear_solver = LinearSolver::umfpack;
    const Solution general = solve_file(problem_file(name), options).solution;
    CHECK(scaled_error(fast, Exact(general), 1e-10) <= 1);
  }
}

TEST_CASE(
    "elimination stays stable on Wright's periodic example, where partial pivoting grows exponentially") {
  check_promise(typed("0;300", "u;v", "u' = -u/6 + v + 1/6 - 2;v' = u - v/6 - 1 + 1/3",
                      "u(0) + u(300) = 2;v(0) + v(300) = 4", "[exact]\nu = 1\nv = 2"),
                {.tolerance = 1e-9, .intervals = 1000});
}

TEST_CASE("an interval whose own block is singular falls back to UMFPACK") {
  // With the midpoint rule and h = 1/4, the stage drops out of y' = 8 y.
  const Result result = solve_file(typed("0;1", "y", "y' = 8*y - 8", "y(1) = 2"),
                                   {.stages = 1, .intervals = 4, .adapt = false});
  CHECK(result.solution(0.75)[0] == doctest::Approx(1));
  CHECK(result.solution(1)[0] == doctest::Approx(2));
}

TEST_CASE("the powers that a singular end leaves open are fixed by the other end") {
  // Each first interval is singular twice over: it takes any multiples of t^2 and t^3.
  const ProblemFile file = typed("0;1", "u;v", "t*u' = 2*u + v - t^3 - 2;t*v' = 3*v + t^4",
                                 "u(1) = 4.5;v(1) = 2", "[exact]\nu = '1 + 3*t^2 + t^4/2'\nv = 't^3 + t^4'");
  for (const size_t intervals : {1U, 5U, 19U}) {
    const Solution solution =
        solve_file(file, {.stages = 5, .intervals = intervals, .adapt = false}).solution;
    CHECK(scaled_error(solution, file.exact(), 1e-12) <= 1);
  }
  check_promise(typed("0;1", "y", "(1 - t)*y' = -4*y + 4", "y(0) = 3", "[exact]\ny = '1 + 2*(1 - t)^4'"),
                {.tolerance = 1e-10});
}

TEST_CASE("a large sparse system matches its separated solution") {
  constexpr size_t count = 60;
  const auto mode = [](size_t j) { return std::sin(pi * static_cast<double>(j + 1) / (count + 1)); };
  const Problem problem(
      {.interval = {0, 1}, .orders = std::vector<size_t>(count, 2)},
      [](auto, const auto& x, auto& f) {
        for (size_t j = 0; j < count; ++j)
          f[j] = x(j, 2) + 400 * ((j > 0 ? x(j - 1) : 0) - 2 * x(j) + (j + 1 < count ? x(j + 1) : 0));
      },
      [&](const auto& x, auto& g) {
        for (size_t j = 0; j < 2 * count; ++j)
          g[j] = j < count ? x.at(0)(j) : x.at(1)(j - count) - mode(j - count);
      });
  const double rate = 40 * std::sin(pi / (2 * (count + 1)));
  const Result result = solve(problem);
  REQUIRE(result.converged());
  for (size_t j = 0; j < count; ++j)
    CHECK(is_near(result.solution(0.3)[j], mode(j) * std::sinh(0.3 * rate) / std::sinh(rate), 1e-6));
}

TEST_CASE("factors that are computed again give the very same solution and estimate") {
  const ProblemFile singular =
      typed("0;1", "u;v", "t*u' = 2*u + v - t^3 - 2;t*v' = 3*v + t^4", "u(1) = 4.5;v(1) = 2");
  const ProblemFile nonlinear = typed("0;1", "y", "y'' + exp(y) = 0", "y(0) = 0;y(0.4) + y(1) = 0");
  for (const ProblemFile& file : {problem_file("cash/t03"), singular, nonlinear}) {
    Discrete kept(file, 19, 4);
    Discrete forgotten(file, 19, 4);
    forgotten.system.most_factor_bytes = 0;
    CHECK(kept.estimate().difference.whole == forgotten.estimate().difference.whole);
    for (const double t : {0.01, 0.5, 1.0}) CHECK(kept.x(t, 0) == forgotten.x(t, 0));
  }
}
