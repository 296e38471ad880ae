#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("a problem without a unique solution is called singular, even if zero solves it") {
  for (const char* frequency : {"1", "7", "40"}) {
    for (const char* right : {"0", "1"}) {
      INFO(frequency, " ", right);
      CHECK(solve_file(typed("0;pi", "y", std::string("y'' + ") + frequency + "^2*y = 0",
                             std::string("y(0) = 0;y(pi) = ") + right))
                .status == Status::singular);
    }
  }
  CHECK(solve_file(typed("0;1", "y", "y'' = 0", "y(0) = y(1);y'(0) = y'(1)")).status == Status::singular);
  CHECK(solve_file(typed("0;1", "y", "y'' + y'^3 = 0", "y'(0) = 0;y'(1) = 0")).status == Status::singular);
}

TEST_CASE("a blow-up has its place") {
  for (const ProblemFile& file :
       {typed("0;2", "y", "y' = y^2", "y(0) = 1"), typed("0;3", "y", "y' = exp(y)", "y(0) = 0"),
        typed("0;2", "y", "y' = 1/(t - 1)^2", "y(0) = 1"), problem_file("refuse/singular-end")}) {
    const Result result = solve_file(file);
    CHECK(result.status == Status::blow_up);
    CHECK(is_near(result.place.value_or(0), 1, 0.01));
  }
}

TEST_CASE("a logarithm is no success, however slowly it grows") {
  for (const double tolerance : {1e-1, 1e-2, 1e-3}) {
    CHECK_FALSE(solve_file(typed("0;1", "y", "y'' + y'/t = 0", "y(0) = 0;y(1) = 1"), {.tolerance = tolerance})
                    .converged());
  }
}

TEST_CASE("a value that is not finite has its place") {
  const Result result = solve_file(typed("0;1", "y", "y'' = sqrt(0.6 - t)", "y(0) = 0;y(1) = 0"));
  CHECK(result.status == Status::not_finite);
  CHECK(is_near(result.place.value_or(0), 0.61, 0.01));
}

TEST_CASE("rounding is named, with a tolerance that can be had") {
  for (const auto& [file, tolerance] :
       {std::pair(problem_file("cash/t03"), 1e-17),
        {typed("0;pi", "y", "y'' + (1 - 1e-9)*y = 1", "y(0) = 0;y(pi) = 0"), 1e-10}}) {
    const Result result = solve_file(file, {.tolerance = tolerance});
    REQUIRE(result.status == Status::limited_by_rounding);
    check_mentions(result.message, "more intervals would not help");
    const double offered = std::stod(result.message.substr(result.message.find("tolerance of about") + 19));
    CHECK(solve_file(file, {.tolerance = offered}).converged());
  }
}

TEST_CASE("past a fold, Newton's method fails and says so") {
  for (const char* constant : {"3.52", "4", "100"}) {
    CHECK(solve_file(problem_file("cash/t34").with("eps", constant), {.tolerance = 1e-3}).status ==
          Status::newton_failed);
  }
}

TEST_CASE("a mode that dies out and grows back gives the right plateau, or no success") {
  // y' is a multiple of exp(t^2 / 2 eps), so the plateau has the value at the nearer end.
  const ProblemFile file =
      typed("-1;b", "y", "eps*y'' = t*y'", "y(-1) = 1;y(b) = 2", "[constants]\nb = 1\neps = 1");
  for (const double end : {0.7, 1.1, 1.5}) {
    for (const double eps : {3e-3, 1e-3, 1e-4}) {
      for (const double tolerance : {1e-1, 1e-2, 1e-3}) {
        const Result result =
            solve_file(file.with("b", end).with("eps", eps), {.tolerance = tolerance, .max_intervals = 2000});
        INFO(end, " ", eps, " ", tolerance);
        CHECK((!result.converged() || is_near(result.solution(0)[0], end < 1 ? 2 : 1, 2 * tolerance)));
      }
    }
  }
  const Result mild = solve_file(file.with("b", 0.7).with("eps", 0.02), {.tolerance = 1e-4});
  REQUIRE(mild.converged());
  CHECK(is_near(mild.solution(0)[0], 2, 3e-4));
}

TEST_CASE("chaos is called too sensitive, not a blow-up") {
  CHECK(solve_file(typed("0;60", "x;y;z", "x' = 10*(y - x);y' = x*(28 - z) - y;z' = x*y - 8/3*z",
                         "x(0) = 1;y(0) = 1;z(0) = 1"))
            .status == Status::singular);
}

TEST_CASE("near resonance a huge solution gets the digits that its conditioning leaves") {
  const ProblemFile file = typed("0;pi", "y", "y'' + (1 - gap)*y = sin(t)", "y(0) = 0;y(pi) = 0",
                                 "[constants]\ngap = 1\n[exact]\ny = '-sin(t)/gap'");
  for (const int bits : {18, 24, 30}) {
    const double gap = std::ldexp(1.0, -bits);
    check_promise(file.with("gap", gap), {.tolerance = 1e-13 / gap});
  }
}

TEST_CASE("a solution that ends with an infinite slope is not said to blow up") {
  // The solutions are sqrt(1 - 2 t), 1 - cbrt(1 - 3 t) and an arc of the unit circle.
  for (const auto& [equation, conditions, end] :
       {std::tuple("y' = -1/y", "y(0) = 1", 0.5), std::tuple("y' = 1/(1 - y)^2", "y(0) = 0", 1.0 / 3),
        std::tuple("y'' = (1 + y'^2)^1.5", "y(0) = 0;y'(0) = 0", 1.0)}) {
    const Result result = solve_file(typed("0;3", "y", equation, conditions));
    CHECK(result.status == Status::singular);
    CHECK(is_near(result.place.value_or(0), end, 1e-4));
  }
}

TEST_CASE("the rounding of a variable far from 0 is no blow-up") {
  const ProblemFile file =
      typed("a;a + 10", "y", "y'' + y = sin(3*t)", "y(a) = 0;y(a + 10) = 0", "[constants]\na = 1.7e9");
  CHECK(solve_file(file, {.tolerance = 1e-10}).status == Status::limited_by_rounding);
}

TEST_CASE("a failure on a cut of an infinite interval says so") {
  // sin(t) / t solves it, but vanishes at hardly any cut.
  const Result result = solve_file(typed("0;inf", "y", "y'' + 2*y'/t + y = 0", "y(0) = 1;y(inf) = 0"));
  check_mentions(result.message, "stood for infinity");
}

TEST_CASE("a huge solution that passes through zero is told to loosen the absolute tolerance") {
  const ProblemFile file = typed("0;1", "n", "n'' = n", "n(0) = 1e22;n(1) = 0");
  const Result result = solve_file(file);
  CHECK(result.status == Status::limited_by_rounding);
  check_mentions(result.message, "absolute tolerance");
  const Result loosened = solve_file(file, {.tolerance = {1e9, 1e-6}});
  REQUIRE(loosened.converged());
  CHECK(loosened.solution(0.5)[0] == doctest::Approx(1e22 * std::sinh(0.5) / std::sinh(1)).epsilon(1e-6));
}

TEST_CASE("a layer that is narrower than the shortest interval is no blow-up") {
  const ProblemFile file =
      typed("0;1", "y", "(y^2.4*y')' = -1", "y'(0) = 0;y(1) = 8e-5", "[guess]\ny = '1.0001 - t^2'");
  CHECK(solve_file(file, {.tolerance = 1e-8}).status == Status::limited_by_rounding);
}
