#include <stdexcept>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

// y'' = 1.5 y^2 + p - 2 has the solution 4 / (1 + t)^2 with p = 2.
Shape shape() { return {.interval = {0, 1}, .orders = {2}, .parameters = {1}}; }

const auto ends = [](const auto& x, auto& g) {
  g[0] = x.at(0)(0) - 4;
  g[1] = x.at(1)(0) - 1;
  g[2] = x.at(0)(0, 1) + 8;
};

void plain(double /*t*/, const State<double>& x, Residuals<double>& f) {
  f[0] = x(0, 2) - 1.5 * x(0) * x(0) - x.parameter(0) + 2;
}

void check_solution(const Problem& problem) {
  const Result result = solve(problem, {.tolerance = 1e-9});
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution, +[](double t) { return 4 / ((1 + t) * (1 + t)); }, 1e-9) <= 1);
  CHECK(is_near(result.solution.parameters()[0], 2, 3e-9));
}

}  // namespace

TEST_CASE("every kind of callable gives the solution") {
  check_solution(
      {shape(),
       [](auto, const auto& x, auto& f) { f[0] = x(0, 2) - 1.5 * pow(x(0), 2) - x.parameter(0) + 2; }, ends});
  check_solution(
      {shape(),
       [](double, const auto& x, auto& f) { f[0] = x(0, 2) - 1.5 * pow(x(0), 2) - x.parameter(0) + 2; },
       ends});
  check_solution({shape(),
                  [](auto t, const auto& x, auto& f) {
                    f[0] = x(0, 2) - 1.5 * (t < 0.5 ? x(0) * x(0) : pow(x(0), 2)) - x.parameter(0) + 2;
                  },
                  ends});
  check_solution({shape(), plain, [](const State<double>& x, Residuals<double>& g) { ends(x, g); }});
  int calls = 0;
  check_solution({shape(), plain, ends, [&](double, const State<double>& x, Jacobian& partials) {
                    ++calls;
                    partials(0, 0, 2) = 1;
                    partials(0, 0, 0) = -3 * x(0);
                    partials.parameter(0, 0) = -1;
                  }});
  CHECK(calls > 0);
}

TEST_CASE("finite differences cope with SI units") {
  const Problem problem(
      {.interval = {0, 1e-9}, .orders = {2}},
      [](double, const State<double>& x, Residuals<double>& f) { f[0] = x(0, 2) - 1.5e30 * x(0) * x(0); },
      [](const State<double>& x, Residuals<double>& g) {
        g[0] = x.at(0)(0) - 4e-12;
        g[1] = x.at(1e-9)(0) - 1e-12;
      });
  const Result result = solve(problem, {.tolerance = {1e-20, 1e-8}});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(0.5e-9)[0], 4e-12 / 2.25, 3e-20));
}

TEST_CASE("an unknown at a fixed point may stand in an equation") {
  check_promise(typed("0;1", "y", "y' = 2*t + 8 - y(1)^3", "y(0) = 1", "[exact]\ny = 't^2 + 1'"));
}

TEST_CASE("a malformed problem is refused with its cause") {
  const auto with_equations = [](auto equations) { return solve({shape(), equations, ends}); };
  CHECK_REFUSES(with_equations([](auto, const auto& x, auto& f) { f[0] = x(1); }),
                "unknown 1 is out of range");
  CHECK_REFUSES(with_equations([](auto, const auto& x, auto& f) { f[0] = x(0, 3); }), "order of x0 is 2");
  CHECK_REFUSES(with_equations([](auto, const auto& x, auto& f) { f[1] = x(0); }), "residual 1");
  CHECK_REFUSES(with_equations([](auto, const auto&, auto&) {}), "0 equations");
  CHECK_REFUSES(with_equations([](auto t, const auto&, auto& f) { f[0] = t; }), "contains no unknown");
  CHECK_REFUSES(solve({shape(), plain, [](const auto& x, auto& g) { g[0] = x(0); }}), "must name its point");
  CHECK_REFUSES(solve({shape(), plain, [](const auto& x, auto& g) { g[0] = x.at(2)(0); }}),
                "outside the interval");
  CHECK_REFUSES(solve({shape(), plain, [](const auto& x, auto& g) { g[0] = x.at(0)(0); }}),
                "needs 3 conditions but has 1");
  CHECK_REFUSES(Problem({.interval = {1, 0}, .orders = {2}}, plain, ends), "left end before");
  CHECK_REFUSES(Problem({.interval = {0, 1}}, plain, ends), "no unknowns");
  CHECK_REFUSES(Problem({.interval = {0, 1}, .orders = {17}}, plain, ends), "limit of 16");
  CHECK_REFUSES(Problem({.interval = {0, 1}, .orders = {2}, .breakpoints = {3}}, plain, ends), "breakpoint");
}

TEST_CASE("an exception from a callable passes through, and the solver stays usable") {
  int budget = 0;
  const Problem problem(
      shape(),
      [&](double t, const State<double>& x, Residuals<double>& f) {
        if (--budget == 0) throw std::domain_error("mine");
        plain(t, x, f);
      },
      ends);
  Solver solver;
  for (const int calls : {1, 100, 1000}) {
    budget = calls;
    CHECK_THROWS_WITH_AS(solver.solve(problem), "mine", std::domain_error);
  }
  CHECK(solver.solve(problem).solution(0.5) == solve(problem).solution(0.5));
}
