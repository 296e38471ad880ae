#include "start/shooting.hpp"

#include "model/record.hpp"
#include "solve/driver.hpp"
#include "solve/preparation.hpp"
#include "start/settled_orbit.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// What a strategy is given for a problem file.
struct Starting {
  explicit Starting(const ProblemFile& file)
      : problem(file.problem()),
        options{.guess = file.guess()},
        preparation(detail::record(problem), problem.shape(), options,
                    detail::start_of(options, problem.shape())),
        guess(first_iterate(*preparation.model, preparation.plan, preparation.start)) {
    engine.reset(options);
  }

  detail::Piecewise shot() { return shoot(engine, *preparation.model, preparation.plan, guess); }
  [[nodiscard]] detail::Piecewise orbit() const {
    return settled_orbit(*preparation.model, preparation.plan, guess);
  }

  Problem problem;
  Options options;
  detail::Preparation preparation;
  detail::Piecewise guess;
  detail::Engine engine;
};

}  // namespace

TEST_CASE("multiple shooting solves a problem on which single shooting overflows") {
  const detail::Piecewise x = Starting(typed("0;1", "y", "y'' = 2500*y", "y(0) = 1;y(1) = 1")).shot();
  REQUIRE_FALSE(x.empty());
  for (const double t : {0.02, 0.5, 0.97})
    CHECK(is_near(x(t, 0), std::cosh(50 * t - 25) / std::cosh(25), 3e-3));
}

TEST_CASE("multiple shooting takes parameters, algebraic unknowns and conditions at inner points") {
  const detail::Piecewise x = Starting(typed("0;1", "y;z", "y'' = p*z;z = y^3",
                                             "y(0) = 1;y(1/3) = 3/4;y(1) = 1/2", "[parameters]\np = 1"))
                                  .shot();
  REQUIRE_FALSE(x.empty());
  CHECK(is_near(x.parameters()[0], 2, 0.01));
  CHECK(is_near(x(0.7, 0), 1 / 1.7, 2e-3));
}

TEST_CASE("a limit cycle is timed, however its parameter scales time") {
  // The unit circle attracts, and is passed with the angular speed 3.
  const std::string rest = "[define]\ng = '1 - x^2 - y^2'\n[guess]\nx = 0.1\ny = 0\n[parameters]\np = 1";
  const std::string conditions = "x(0) = x(1);y(0) = y(1);y(0) = 0";
  for (const auto& [equations, expected] : {std::pair("x' = p*(g*x - 3*y);y' = p*(g*y + 3*x)", 2 * pi / 3),
                                            std::pair("p*x' = g*x - 3*y;p*y' = g*y + 3*x", 3 / (2 * pi))}) {
    const detail::Piecewise x = Starting(typed("0;1", "x;y", equations, conditions, rest)).orbit();
    REQUIRE_FALSE(x.empty());
    CHECK(is_near(x.parameters()[0], expected, 0.01));
    CHECK(is_near(x(0, 0), 1, 0.01));
    CHECK(is_near(x(0.25, 1), 1, 0.01));
  }
}

TEST_CASE("a forced orbit is what the transient leaves, and other problems have none") {
  const std::string equation = "y' + y^3 = cos(t) + sin(t)^3";
  const detail::Piecewise x =
      Starting(typed("0;2*pi", "y", equation, "y(0) = y(2*pi)", "[guess]\ny = 5")).orbit();
  REQUIRE_FALSE(x.empty());
  CHECK(is_near(x(2, 0), std::sin(2), 0.01));
  CHECK(Starting(typed("0;2*pi", "y", equation, "y(0) = 0")).orbit().empty());
}

TEST_CASE("a relaxation cycle of second order is found from a constant") {
  const Result result =
      solve_file(typed("0;1", "x", "x'' = 10*T*(1 - x^2)*x' - T^2*x", "x(0) = x(1);x'(0) = x'(1);x'(0) = 0",
                       "[parameters]\nT = 6\n[guess]\nx = 1.5"));
  REQUIRE(result.converged());
  CHECK(is_near(result.solution.parameters()[0], 19.078369566939, 2e-5));
}
