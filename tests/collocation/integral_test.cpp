#include "support/papers.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("the tables of Zhang and Liang 2021 are reproduced, the divergent columns too") {
  const std::vector<TableRow> rows = read_table("zhang-2021");
  CHECK(rows.size() == 360);
  for (const TableRow& row : rows) {
    const ProblemFile file = problem_file("integral/" + row.problem);
    const Solution solution = solve_file(file, options_for(row)).solution;
    // The data of the second example cancel to about 4e-13.
    check_entry(row,
                error_at(solution, file.exact(), row.quantity[0] == 'y' ? 0 : 1, points_in(solution, {1})),
                row.problem == "zhang-1" ? 5e-15 : 5e-13);
  }
}

TEST_CASE("a nonlinear Volterra term in C++, with a derivative and a parameter in its kernel") {
  const Problem problem(
      {.interval = {0, 1}, .orders = {2}, .parameters = {0.5}},
      [](auto t, const auto& x, auto& f) {
        const auto kernel = [&](auto s, const auto& at_s) {
          return x.parameter(0) * exp(t - 2 * s) * at_s(0) * at_s(0, 1);
        };
        f[0] = x(0, 2) + x.integral(kernel, 0, t) - (1 + 2 * t) * exp(t);
      },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0) - 1;
        g[1] = x.at(0)(0, 1) - 1;
        g[2] = x.at(1)(0) - std::exp(1);
      });
  const Result result = solve(problem, {.tolerance = 1e-9});
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution, +[](double t) { return std::exp(t); }, 1e-9) <= 1);
  CHECK(is_near(result.solution.parameters()[0], 2, 3e-9));
}

TEST_CASE("kernels with a kink, a thin peak, a moving limit or the unknown at t keep the promise") {
  const Options tight{.tolerance = 1e-8};
  check_promise(
      typed("0;1", "y", "y + integral(abs(t - s)*y(s), s, 0, 1) = 1 + t^2 - t + 1/2", "", "[exact]\ny = 1"),
      tight);
  check_promise(
      typed("0;1", "y", "y' + integral(exp(-((t - s)/1e-5)^2)/1e-5*y(s), s, 0, t) = sqrt(pi)/2*erf(t/1e-5)",
            "y(0) = 1", "[exact]\ny = 1"),
      tight);
  check_promise(typed("0;1", "y", "y' = integral(t*y(s), s, t/2, t) + exp(t) - t*(exp(t) - exp(t/2))",
                      "y(0) = 1", "[exact]\ny = 'exp(t)'"),
                tight);
  check_promise(typed("0;1", "y", "y' + integral((y(t) - y(s))^2, s, 0, 1) = 1 + t^2 - t + 1/3", "y(0) = 0",
                      "[exact]\ny = 't'"),
                tight);
  check_promise(
      typed("0;1", "y", "y = 1 + integral(sqrt(t - s)*y(s), s, 0, t) - 2/3*t^1.5", "", "[exact]\ny = 1"),
      tight);
}

TEST_CASE("the estimate sees the error of the quadrature") {
  // The solution is constant, so that is the only error.
  const ProblemFile file = typed(
      "0;1", "y", "y + integral(cos(150*(s + t))*y(s), s, 0, 1) = 1 + (sin(150*(1 + t)) - sin(150*t))/150",
      "", "[exact]\ny = 1");
  CHECK(solve_file(file, {.stages = 2, .intervals = 4, .adapt = false}).status == Status::tolerance_not_met);
  check_promise(file);
}

TEST_CASE("an integral condition alone stays sparse") {
  check_promise(problem_file("integral/hanging-chain"), {.stages = 3, .intervals = 5000, .adapt = false});
  check_promise(typed("0;2", "y", "y' = y", "integral(sqrt(1 - s)*y(s)*exp(-s), s, 0.5, 1) = 2/3*0.5^1.5",
                      "[exact]\ny = 'exp(t)'"));
}

TEST_CASE("what the integrals cannot do is refused with its cause") {
  for (const char* kernel : {"1/(t - s)", "1/sin(t - s)", "(t - s)^(-1.5)", "(t - s)^(-9.5)"}) {
    CHECK_REFUSES(
        solve_file(typed("0;1", "y", std::string("y' = integral(") + kernel + "*y(s), s, 0, t)", "y(0) = 1")),
        "not integrable at s = t");
  }
  CHECK_REFUSES(solve_file(problem_file("integral/fredholm"), {.intervals = 5000}),
                "because of its integrals");
  CHECK_REFUSES(solve_file(typed("0;1", "y", "y' = integral(t*y(s), s, t - 1, t)", "y(0) = 1")),
                "outside the interval");
  for (const char* integral : {"t*y(s)/s", "(1 + t)*y(s)/s^2", "y(s)/(s - 0.5)", "y(s)/(s - t/2)"}) {
    CHECK_REFUSES(
        solve_file(typed("0;1", "y", std::string("y = 1 + integral(") + integral + ", s, 0, 1)", "")),
        "not integrable at s = 0");
  }
}

TEST_CASE("an integral equation at an eigenvalue of its kernel is called singular") {
  CHECK(solve_file(typed("0;1", "y", "y = t + 3*integral(t*s*y(s), s, 0, 1)", "")).status ==
        Status::singular);
}

TEST_CASE("a kernel may jump, kink or peak along any straight line") {
  const Options tight{.tolerance = 1e-9};
  check_promise(
      typed("0;1", "y", "y = t - (t^2 - max(0, t - 0.3)^2)/2 + integral(if(t - s < 0.3, y(s), 0), s, 0, t)",
            "", "[exact]\ny = 't'"),
      tight);
  check_promise(typed("0;1", "y", "y = 1 - (t^2 + (1 - t)^2)/2 + integral(abs(t + s - 1)*y(s), s, 0, 1)", "",
                      "[exact]\ny = 1"),
                tight);
  check_promise(typed("0;1", "y",
                      "y = 1 + integral(1e5*exp(-(1e5*(s - 0.3 - t/5))^2)*t*y(s), s, 0, 1)/sqrt(pi) - t", "",
                      "[exact]\ny = 1"));
}

TEST_CASE("an equation may sum an unknown over 200 fixed points, and no more") {
  const auto with_points = [](int count) {
    return Problem(
        {.interval = {0, 1}, .orders = {1}},
        [=](auto, const auto& x, auto& f) {
          f[0] = x(0, 1) - 1;
          for (int i = 0; i < count; ++i) f[0] -= x.at((i + 0.5) / count)(0) / count;
        },
        [](const auto& x, auto& g) { g[0] = x.at(0)(0); });
  };
  CHECK(is_near(solve(with_points(200)).solution(1)[0], 2, 3e-6));  // y = c t, with c = 1 + c / 2
  CHECK_REFUSES(solve(with_points(201)), "limit of 200 fixed points");
}
