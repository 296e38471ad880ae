#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("A, D, B and g are taken as they stand, with a rank drop of D at an end") {
  // (t x1)' = x2 and x1 + x2 = g, with x1 = exp(t).
  const Problem problem = properly_stated(
      {.interval = {0, 1}, .unknowns = 2, .rows = 1},
      [](auto t, auto& a, auto& d, auto& b, auto& g) {
        a(0, 0) = b(1, 0) = b(1, 1) = 1;
        d(0, 0) = t;
        b(0, 1) = -1;
        g(1) = (2 + t) * exp(t);
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(2); });
  const Result result = solve(problem, {.tolerance = 1e-8});
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution,
            [](double t) {
              return std::vector{std::exp(t), (1 + t) * std::exp(t)};
            },
            1e-8) <= 1);
}

TEST_CASE("f and D are taken as they stand") {
  const Problem problem = properly_stated(
      {.interval = {0, 1}, .unknowns = 2, .rows = 1},
      [](auto t, auto& d) {
        d(0, 0) = 1;
        d(0, 1) = t;
      },
      [](auto t, const auto& y, const auto& x, auto& f) {
        f[0] = y[0] + pow(y[0], 3) + x(0) - (sin(t) + 2 * t + cos(t) + pow(cos(t) + 2 * t, 3));
        f[1] = x(1) - t;
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(2); });
  const Result result = solve(problem);
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution,
            [](double t) {
              return std::vector{std::sin(t), t};
            },
            1e-6) <= 1);
}

TEST_CASE("a constraint with a kernel does not close the continuous space") {
  CHECK_REFUSES(solve_file(typed("0;1", "y", "y = 1 - integral(y(s)/sqrt(t - s), s, 0, t)", ""),
                           {.algebraic = Algebraic::continuous}),
                "with a kernel");
}

TEST_CASE("the continuous space keeps the promise, closed at either end or by the user") {
  for (const Closing closing : {Closing::automatic, Closing::left, Closing::right}) {
    const Solution solution =
        check_promise(problem_file("dae/index1-nonlinear"),
                      {.stages = 3, .algebraic = Algebraic::continuous, .closing = closing})
            .solution;
    const double t = solution.mesh()[2];
    CHECK(is_near(solution(t)[3], solution(std::nextafter(t, 0))[3], 1e-13));
  }
  check_promise(problem_file("dae/index1-overspecified"),
                {.algebraic = Algebraic::continuous, .closing = Closing::given});
  for (const char* name : {"dae/koch-1-1", "dae/koch-2-1", "dae/koch-2-4"})
    check_promise(problem_file(name), {.algebraic = Algebraic::continuous});
  CHECK_REFUSES(solve_file(problem_file("dae/koch-1-1"),
                           {.algebraic = Algebraic::continuous, .closing = Closing::left}),
                "singular at the closing end");
}

TEST_CASE("nodes with |rho| > 1 are refused by an adaptive solve only") {
  Options options{.nodes = Nodes::custom, .custom_nodes = {1.0 / 6, 0.5}, .algebraic = Algebraic::continuous};
  const ProblemFile file = problem_file("dae/index1-overspecified");
  const Result refused = solve_file(file, options);
  CHECK(refused.status == Status::unsuitable_scheme);
  check_mentions(refused.message, "|rho| = 5");
  options.closing = Closing::right;
  options.tolerance = 1e-4;
  check_promise(file, options);
}

TEST_CASE("conditions beyond the degrees of freedom must agree, in any order") {
  const auto with = [](const char* conditions) {
    return typed("0;1", "y;z", "y' = z;y + z = 1", conditions, "[exact]\ny = '1 - exp(-t)'\nz = 'exp(-t)'");
  };
  for (const char* conditions : {"z(0) = 1", "z(0) = 1;y(0) = 0", "y(0) + z(0) = 1;y(0) = 0",
                                 "y(0) = 0;z(1) = exp(-1);y(1) + z(1) = 1"}) {
    CHECK(check_promise(with(conditions)).degrees_of_freedom == 1);
  }
  for (const char* conditions : {"y(0) = 0;z(0) = 1.001", "y(0) = 0;y(1) = 1"}) {
    const Result result = solve_file(with(conditions));
    CHECK(result.status == Status::inconsistent_conditions);
    check_mentions(result.message, "needs only 1 condition");
  }
  CHECK_REFUSES(solve_file(with("")), "needs 1 condition but has 0");
}

TEST_CASE("an algebraic unknown may jump at a breakpoint") {
  const Result result = solve_file(typed("0;1", "y;z", "y' = z;z = if(t < 0.3, 1, -y)", "y(0) = 0"));
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(0.3 - 1e-12)[1], 1, 1e-6));
  CHECK(is_near(result.solution(1)[1], -0.3 * std::exp(-0.7), 1e-6));
}

TEST_CASE("an algebraic unknown stays on one root of its constraint, unless it has to switch") {
  const ProblemFile roots =
      typed("0;1", "y;z", "y' = z;z^2 = 1 + t", "y(0) = 0", "[guess]\nz = 'sign(0.5 - t)'");
  CHECK_FALSE(solve_file(roots, {.strategies = false}).converged());
  const ProblemFile slopes = typed("0;1", "y", "y'^2 = 1 + t", "y(0) = 0", "[guess]\ny = 'abs(t - 0.5)'");
  CHECK_FALSE(solve_file(slopes, {.strategies = false}).converged());
  check_promise(typed("0;1", "y;z", "y' = 1;z = sign(y - 0.25)", "y(0) = 0",
                      "[exact]\nz = 'if(t < 0.25, -1, 1)'\ny = 't'"));
}
