#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("an easy problem needs no strategy, and a hard one names its own") {
  CHECK(solve_file(problem_file("cash/t34")).strategy.empty());
  const Result hard = solve_file(problem_file("cash-hard/t24"));
  REQUIRE_FALSE(hard.strategy.empty());
  check_mentions(hard.message, hard.strategy);
  CHECK_FALSE(solve_file(problem_file("cash-hard/t24"), {.strategies = false}).converged());
}

TEST_CASE("the intervals grow like the logarithm of a layer's thinness, wherever it sits") {
  const std::string exact = "[constants]\neps = 1\n[exact]\ny = ";
  for (const ProblemFile& file : {typed("0;1", "y", "eps*y'' + y' = 0", "y(0) = 1;y(1) = 0",
                                        exact + "'(exp(-t/eps) - exp(-1/eps))/(1 - exp(-1/eps))'"),
                                  typed("0;1", "y", "eps^2*y'' + 2*(t - 0.37)*y' = 0", "y(0) = -1;y(1) = 1",
                                        exact + "'erf((t - 0.37)/eps)'")}) {
    const size_t thin = check_promise(file.with("eps", 1e-3)).solution.intervals();
    const size_t thinner = check_promise(file.with("eps", 1e-6)).solution.intervals();
    CHECK(thinner <= 80);
    CHECK(thinner <= 3 * thin);
  }
}

TEST_CASE("iterates are kept in the domain of roots and logarithms") {
  check_promise(
      typed("0;1", "y", "y'' = 12*sqrt(y)", "y(0) = 1e-4;y(1) = 1.1^4", "[exact]\ny = '(t + 0.1)^4'"));
  check_promise(typed("0;1", "y", "y' = -y*log(y)", "y(0) = exp(-8)", "[exact]\ny = 'exp(-8*exp(-t))'"),
                {.tolerance = 1e-8});
  check_promise(typed("0;1", "y", "y'' = log(y)", "y'(0) = 0;y'(1) = 0", "[exact]\ny = 1"));
}

TEST_CASE("a bound selects the solution within it") {
  const auto with_bound = [](const std::string& bound) {
    return solve_file(typed("0;1", "y", "y'' = (y - 1)*(y - 2)*(y - 3)", "y'(0) = 0;y'(1) = 0", bound))
        .solution(0.5)[0];
  };
  CHECK(with_bound("") == doctest::Approx(1));
  CHECK(with_bound("[bounds]\ny = [2.7, inf]") == doctest::Approx(3));
}

TEST_CASE("continuation reaches a thin shock, and says where a fold blocks it") {
  const ProblemFile shock = problem_file("cash/t30");
  const Result result = solve_by_continuation([&](double eps) { return shock.with("eps", eps).problem(); },
                                              0.1, 1e-4, {.tolerance = 1e-8});
  REQUIRE(result.converged());
  CHECK(Reference("cash-hard/t30", result.solution).error_of(result.solution, 1e-8) <= 1);

  const ProblemFile bratu = problem_file("cash/t34");
  const Result blocked =
      solve_by_continuation([&](double eps) { return bratu.with("eps", eps).problem(); }, 1, 4);
  CHECK(blocked.status == Status::newton_failed);
  check_mentions(blocked.message, "stopped at 3.51");
}

TEST_CASE("a corner far thinner than the tolerance is found from the straight line") {
  for (const double eps : {7e-5, 2e-6}) {
    for (const double tolerance : {1e-4, 1e-8})
      check_promise(problem_file("cash/t20").with("eps", eps), {.tolerance = tolerance});
  }
}

TEST_CASE("a shock that moves by many of its widths is followed, on few intervals") {
  const ProblemFile nozzle = problem_file("cash/t24");
  const Result direct = solve_file(nozzle.with("eps", 7e-6), {.tolerance = 1e-3});
  const Result stepped = solve_by_continuation([&](double eps) { return nozzle.with("eps", eps).problem(); },
                                               0.1, 7e-6, {.tolerance = 1e-7});
  REQUIRE(direct.converged());
  REQUIRE(stepped.converged());
  CHECK(direct.solution.intervals() <= 100);
  ErrorTally difference(1e-3);
  for (const double t : points_in(stepped.solution, {0, 0.5}))
    difference.add(direct.solution(t), stepped.solution(t));
  CHECK(difference.worst() <= 1);
}

TEST_CASE("an equation that degenerates where the slope vanishes needs no guess") {
  check_promise(typed("0;1", "y", "(abs(y')*y')' = -1", "y(0) = 0;y(1) = 0",
                      "[exact]\ny = '2/3*(0.5^1.5 - abs(t - 0.5)^1.5)'"));
}

TEST_CASE("a stiff relaxation oscillation is reached by time stepping, with the period that theory gives") {
  constexpr double mu = 1000;
  // Dorodnitsyn's expansion, whose next terms are below 0.01 here.
  const double period = (3 - 2 * std::log(2.0)) * mu + 3 * 2.338107 / std::cbrt(mu);
  for (const double tolerance : {1e-3, 1e-6}) {
    const Result result = solve_file(
        typed("0;2500", "y", "y'' = 1000*(1 - y^2)*y' - y", "y(0) = 2;y'(0) = 0"), {.tolerance = tolerance});
    REQUIRE(result.converged());
    CHECK(result.strategy == "time stepping");
    std::vector<double> crossings;
    const std::vector<double> mesh = result.solution.mesh();
    for (size_t i = 1; i < mesh.size(); ++i) {
      if (result.solution(mesh[i - 1])[0] * result.solution(mesh[i])[0] < 0) crossings.push_back(mesh[i]);
    }
    REQUIRE(crossings.size() == 3);
    CHECK(is_near(crossings[2] - crossings[0], period, 0.02));
  }
}

TEST_CASE("a reactor that has ignited is found without a guess") {
  const ProblemFile reactor = typed("0;1", "y;T", "y''/5 - y' = rate;T''/5 - T' = 2.5*(T - 1) - 0.5*rate",
                                    "y'(0) = 5*(y(0) - 1);T'(0) = 5*(T(0) - 1);y'(1) = 0;T'(1) = 0",
                                    "[define]\nrate = '0.17*y*exp(25 - 25/T)'");
  const Result result = solve_file(reactor, {.tolerance = 1e-8});
  REQUIRE(result.converged());
  // The heat of what has reacted leaves at the outlet or through the wall.
  constexpr int panels = 2000;
  double cooling = 0;
  for (int i = 0; i < panels; ++i) cooling += 2.5 * (result.solution((i + 0.5) / panels)[1] - 1) / panels;
  const Values outlet = result.solution(1);
  CHECK(outlet[0] < 0.2);
  CHECK(is_near(0.5 * (1 - outlet[0]), outlet[1] - 1 + cooling, 1e-6));
}
