#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("a front into an unstable state takes its limits at both ends") {
  const ProblemFile fisher = problem_file("classics/fisher-front");
  CHECK(check(fisher.problem()).fits);
  for (const double tolerance : {1e-3, 1e-9}) check_promise(fisher, {.tolerance = tolerance});
  check_promise(typed("-inf;inf", "u", "u' = u*(1 - u)", "u(-inf) = 0;u(0) = 1/2;u(inf) = 1",
                      "[exact]\nu = '1/(1 + exp(-t))'"));
}

TEST_CASE("a front written as a system takes every limit, and finds its speed") {
  const Result result = solve_file(typed("-inf;inf", "u;v", "u' = v;v' = -c*v - u*(1 - u)*(u - 0.2)",
                                         "v(-inf) = 0;u(-inf) = 1;u(0) = 1/2;u(inf) = 0;v(inf) = 0",
                                         "[parameters]\nc = 0.3\n[guess]\nu = '(1 - tanh(t))/2'"));
  REQUIRE(result.converged());
  CHECK(is_near(result.solution.parameters()[0], 0.6 / std::sqrt(2), 1e-6));
  CHECK(is_near(result.solution(1)[0], 1 / (1 + std::exp(1 / std::sqrt(2))), 1e-6));
}

TEST_CASE("a standing kink and a pulse take a condition that pins them") {
  for (const double tolerance : {1e-3, 1e-9}) {
    check_promise(typed("-inf;inf", "u", "u'' = 2*(u^3 - u)", "u(-inf) = -1;u(1) = 0;u(inf) = 1",
                        "[exact]\nu = 'tanh(t - 1)'"),
                  {.tolerance = tolerance});
    check_promise(typed("-inf;inf", "u", "u'' = u - 2*u^3", "u(-inf) = 0;u'(0) = 0;u(inf) = 0",
                        "[guess]\nu = 'exp(-t^2/2)'\n[exact]\nu = '1/cosh(t)'"),
                  {.tolerance = tolerance});
  }
}

TEST_CASE("a front that cannot meet all its conditions is refused") {
  const Result moving = solve_file(
      typed("-inf;inf", "u", "u'' + u*(1 - u)*(u - 0.499) = 0", "u(-inf) = 1;u(0) = 1/2;u(inf) = 0"),
      {.tolerance = 1e-3});
  CHECK(moving.status == Status::inconsistent_conditions);
  check_mentions(moving.message, "speed");
  const Result missed =
      solve_file(typed("-inf;inf", "u", "u' = u*(1 - u)", "u(-inf) = 0;u(0) = 1/2;u(inf) = 1.1"));
  CHECK(missed.status == Status::inconsistent_conditions);
  check_mentions(missed.message, "condition 3");
}
