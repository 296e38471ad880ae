#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_free(const ProblemFile& file) {
  for (const double tolerance : {1e-3, 1e-9}) {
    INFO(tolerance);
    const Result result = check_promise(file, {.tolerance = tolerance});
    const std::vector<double> exact = file.exact_parameters();
    REQUIRE(result.solution.parameters().size() == exact.size());
    for (size_t p = 0; p < exact.size(); ++p)
      CHECK(is_near(result.solution.parameters()[p], exact[p], tolerance * (1 + std::abs(exact[p]))));
  }
}

}  // namespace

TEST_CASE("an unknown end, on either side, and beside infinity") {
  check_free(typed("0;R", "y", "y'' + 2/t*y' + y = 0", "y(0) = 1;y'(0) = 0;y(R) = 0",
                   "[parameters]\nR = 2\n[exact]\nR = 'pi'\ny = 'sin(t)/t'"));
  check_free(typed("-a;2*a", "y", "y'' = 2", "y(-a) = 0;y(2*a) = 0;y(0) = -8",
                   "[parameters]\na = 1\n[exact]\na = 2\ny = '(t + 2)*(t - 4)'"));
  // The perpetual American put.
  check_free(typed("s;inf", "V", "V'' = V", "V(s) = 3 - s;V'(s) = -1;V(inf) = 0",
                   "[parameters]\ns = 1\n[exact]\ns = 2\nV = 'exp(2 - t)'"));
}

TEST_CASE("the error at a fixed point includes that of the end") {
  check_free(
      typed("0;R", "y;z", "y' = y;1e-3*z' = z", "y(0) = 1;y(R) = 20;z(R) = 1",
            "[parameters]\nR = 2\n[exact]\nR = 'log(20)'\ny = 'exp(t)'\nz = 'exp(1000*(t - log(20)))'"));
}

TEST_CASE("an inner point may end up on the other side of a fixed one") {
  check_free(typed("0;1", "y", "y'' = 2", "y(0.5) = 0.09;y(c) = 0;y'(c) = 0",
                   "[parameters]\nc = 0.7\n[exact]\nc = 0.8\ny = '(t - 0.8)^2'"));
  check_free(typed("0;1", "y", "y' = 2*y", "y(0.5) = 1;y(c) = exp(0.6)",
                   "[parameters]\nc = 0.3\n[exact]\nc = 0.8\ny = 'exp(2*t - 1)'"));
}

TEST_CASE("a point that moves carries its switch, its source and its integral along") {
  check_free(typed("0;1", "y", "y'' = if(t < c, 0, 8)", "y'(0) = 0;y(c) = 0;y(1) = 1",
                   "[parameters]\nc = 0.2\n[exact]\nc = 0.5\ny = '4*max(t - 0.5, 0)^2'"));
  check_free(typed("0;1", "y", "-y'' = delta(t - c)", "y(0) = 0;y(1) = 0;y'(0) = 0.3",
                   "[parameters]\nc = 0.4\n[exact]\nc = 0.7\ny = 'min(t, 0.7)*(1 - max(t, 0.7))'"));
  check_free(typed("0;R", "y", "y' = 2*t", "y(0) = 0;integral(y(s), s, 0, R) = 9",
                   "[parameters]\nR = 1\n[exact]\nR = 3\ny = 't^2'"));
  // A front between ice and water, whose conductivities differ.
  check_free(typed("0;1", "T", "T'' = 0", "T(0) = -1;T(1) = 1;T(c) = 0;4*T'(c-) = T'(c+)",
                   "[parameters]\nc = 0.5\n[exact]\nc = 0.8\nT = 'if(t < 0.8, t/0.8 - 1, 5*t - 4)'"));
}

TEST_CASE("data keep their place while the end moves past them") {
  check_free(typed("0;R", "y", "y' = if(t < 1, 1, 3)", "y(0) = 0;y(R) = 4",
                   "[parameters]\nR = 0.5\n[exact]\nR = 2\ny = 'max(t, 3*t - 2)'"));
  check_free(typed("0;R", "y", "y' = 1 + exp(-((t - 1.3)/0.001)^2)/0.001/sqrt(pi)", "y(0) = 0;y(R) = 3",
                   "[parameters]\nR = 1.7\n[exact]\nR = 2\ny = 't + (1 + erf((t - 1.3)/0.001))/2'"));
}

TEST_CASE("an end that crosses the other is no solution") {
  const Result result = solve_file(typed("0;R", "y", "y' = 1", "y(0) = 0;y(R) = -2", "[parameters]\nR = 1"));
  CHECK(result.status == Status::newton_failed);
  check_mentions(result.message, "the right end (R) at t = -2 has met or crossed the left end");
  CHECK_REFUSES(solve_file(typed("0;1", "y", "y' = 1", "y(0.5) = 0;y(c) = 0.1", "[parameters]\nc = 0.5")),
                "start them apart");
  CHECK_REFUSES(typed("0;R", "y", "y' = 1", "y(0) = 0;y(R) = 1", "format = 1\n[parameters]\nR = 1"),
                "needs format 2");
}

TEST_CASE("an unknown end in C++, and several solutions of it") {
  const Problem problem(
      {.orders = {2}, .parameters = {2.5}, .unknown_ends = {.right = 0}},
      [](auto, const auto& x, auto& f) { f[0] = x(0, 2) + x(0); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0);
        g[1] = x.at(0)(0, 1) - 1;
        g[2] = x.at(x.parameter(0))(0);
      });
  const Result result = solve(problem, {.tolerance = 1e-8});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution.mesh().back(), pi, 4e-8));
  CHECK(scaled_error(
            result.solution, [](double t) { return std::sin(t); }, 1e-8) <= 1);
  const SolutionSet set = find_solutions(problem, {.count = 2});
  REQUIRE(set.solutions.size() == 2);
  for (const Result& own : set.solutions) CHECK(std::abs(std::sin(own.solution.parameters()[0])) < 1e-4);
}
