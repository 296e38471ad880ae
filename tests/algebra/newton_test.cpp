#include "support/discrete.hpp"

using namespace bvpkit;
using namespace support;
using Outcome = detail::Newton::Outcome;

namespace {

/// An algebraic equation is the same scalar problem at every node.
Discrete scalar_problem(const std::string& equation) {
  return {typed("0;1", "y", equation, ""), 1, 1, 1e-12};
}

double after_steps(const std::string& equation, double start, size_t steps,
                   std::span<const Bound> bounds = {}) {
  Discrete problem = scalar_problem(equation);
  problem.set(0, [=](double) { return start; });
  problem.solve(steps, bounds);
  return problem.x(0.5, 0);
}

}  // namespace

TEST_CASE("near a root Newton's step is taken whole") {
  CHECK(after_steps("y^2 = 2", 2, 1) == doctest::Approx(1.5).epsilon(1e-14));
  CHECK(after_steps("y^2 = 2", 2, 2) == doctest::Approx(17.0 / 12).epsilon(1e-14));
}

TEST_CASE("a step that overshoots is damped by Deuflhard's estimate") {
  // For atan(y) = 0 from y, the step is d = (1 + y^2) atan(y). The next one with the same slope is longer,
  // and the factor becomes |d| / (2 |next|), at most a half.
  constexpr double start = 3;
  const double step = (1 + start * start) * std::atan(start);
  const double next = (1 + start * start) * std::atan(start - step);
  const double damping = std::min(0.5, 0.5 * step / std::abs(next));
  const double trial = start - damping * step;
  REQUIRE(std::abs(std::atan(trial)) / std::atan(start) >=
          1 - damping / 4);  // the monotonicity test fails again
  const double rest = (1 + start * start) * std::atan(trial) - (1 - damping) * step;
  const double second = 0.5 * step * damping * damping / std::abs(rest);
  CHECK(after_steps("atan(y) = 0", start, 1) == doctest::Approx(start - second * step).epsilon(1e-12));
}

TEST_CASE("damping converges where whole steps run away, whatever the scale of the equation") {
  for (const char* equation : {"atan(y - 1) = 0", "1e-30*atan(y - 1) = 0", "1e30*atan(y - 1) = 0"})
    CHECK(after_steps(equation, 50, 60) == doctest::Approx(1).epsilon(1e-12));
  CHECK(after_steps("1e-30*atan(y) = 0", 3, 1) == doctest::Approx(after_steps("atan(y) = 0", 3, 1)));
}

TEST_CASE("a step stays in the domain of the equations and within the bounds") {
  CHECK(after_steps("log(y) = 0", 10, 1) > 0);  // the whole step leads to 10 - 10 log(10)
  CHECK(after_steps("log(y) = 0", 10, 60) == doctest::Approx(1));
  const std::array bounds{Bound{0, 1.8, 3}};
  const double bounded = after_steps("y^2 = 2", 2, 1, bounds);
  CHECK(bounded > 1.8);
  CHECK(bounded < 1.83);
}

TEST_CASE("Newton's method reports an equation without a root, or without a value") {
  Discrete rootless = scalar_problem("y^2 = -1");
  rootless.set(0, [](double) { return 0.3; });
  CHECK(rootless.solve() == Outcome::diverged);
  CHECK(scalar_problem("sqrt(y - 1) = 1").solve() == Outcome::not_finite);
}
