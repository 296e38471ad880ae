#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_classic(const std::string& name, const Options& options) {
  INFO(name, " at ", options.tolerance.relative);
  const Result result = solve_file(problem_file("classics/" + name), options);
  REQUIRE_MESSAGE(result.converged(), result.message);
  CHECK(
      Reference("classics/" + name, result.solution).error_of(result.solution, options.tolerance.relative) <=
      1);
}

}  // namespace

TEST_CASE("guesses that work in other solvers need no strategy") {
  for (const char* name : {"measles", "elastica", "bounce"}) {
    for (const double tolerance : {1e-3, 1e-8})
      check_classic(name, {.tolerance = tolerance, .strategies = false});
  }
}

TEST_CASE("a hard problem has the same solution at every tolerance") {
  for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9}) {
    check_classic("apollo-reentry", {.tolerance = tolerance});
    check_classic("van-der-pol-stiff", {.tolerance = tolerance});
    if (tolerance > 1e-6) check_classic("pin-diode", {.tolerance = tolerance});
  }
}

TEST_CASE("a faint wave far out is resolved, and not taken for rounding") {
  check_classic("nls-blow-up", {.tolerance = 1e-7});
}

TEST_CASE("a table brings its mesh, with a layer that no uniform mesh samples") {
  constexpr double width = 1e-5;
  constexpr double place = 0.3137;
  // The bump is an isolated solution, since the potential pins it. Zero is a solution too.
  const ProblemFile bump =
      typed("0;1", "y", "1e-10*y'' = (1 - exp(-((t - 0.3137)*1e5)^2)/2)*y - y^3", "y(0) = 0;y(1) = 0");
  std::vector<double> points{0};
  for (int i = -40; i <= 40; ++i) points.push_back(place + i * width / 4);
  points.push_back(1);
  std::vector<std::vector<double>> rows;
  rows.reserve(points.size());
  for (const double t : points) rows.push_back({1 / std::cosh(std::min(50.0, std::abs(t - place) / width))});
  const Result result = solve(bump.problem(), {.guess = Guess::table(points, rows), .strategies = false});
  REQUIRE(result.converged());
  CHECK(result.solution(place)[0] > 0.8);

  const Result plain = solve(typed("0;1", "y", "y'' = y^3", "y(0) = 0;y(1) = 0").problem(),
                             {.guess = Guess::table(points, rows)});
  const std::vector<double>& first = plain.history[0].mesh;
  CHECK(std::count_if(first.begin(), first.end(),
                      [&](double t) { return std::abs(t - place) <= 10 * width; }) >= 15);
}

TEST_CASE("the strategies give up after a bounded work, the same in every run") {
  const ProblemFile hopeless = problem_file("refuse/past-the-fold");
  const Result result = solve_file(hopeless);
  CHECK(result.status == Status::newton_failed);
  CHECK(result.work.evaluations < 2'000'000);
  CHECK(solve_file(hopeless).work.evaluations == result.work.evaluations);
}

TEST_CASE("a bound on a parameter selects the solution within it") {
  const auto root_within = [](const std::string& bound) {
    return solve_file(
        typed("0;1", "y", "y' = (p - 1)*(p - 3)", "y(0) = 0;y(1) = 0", "[parameters]\np = 0\n" + bound));
  };
  CHECK(root_within("").solution.parameters()[0] == doctest::Approx(1));
  CHECK(root_within("[bounds]\np = [2, inf]").solution.parameters()[0] == doctest::Approx(3));
  CHECK(root_within("[bounds]\np = [3, 9]").solution.parameters()[0] == doctest::Approx(3));
  const Result none = root_within("[bounds]\np = [4, 9]");
  CHECK(none.status == Status::newton_failed);
  check_mentions(none.message, "lower bound 4 of p");

  const Result linear = solve_file(
      typed("0;1", "y", "y' = p", "y(0) = 0;y(1) = 2", "[parameters]\np = 0\n[bounds]\np = [-1, 1]"));
  CHECK(linear.status == Status::newton_failed);
  check_mentions(linear.message, "upper bound 1 of p");
}

TEST_CASE("bad bounds on a parameter are refused") {
  const auto file_with = [](const std::string& head, const std::string& bound) {
    return typed("0;1", "y", "y' = p", "y(0) = 0;y(1) = 2", head + "[parameters]\np = 0\n[bounds]\n" + bound);
  };
  CHECK_REFUSES(file_with("", "p = [2, 1]"), "lower bound of p is not below");
  CHECK_REFUSES(file_with("format = 1\n", "p = [1, 3]"), "needs format 2");
  CHECK(solve_file(file_with("format = 2\n", "p = [1, 3]")).converged());
  CHECK(solve_file(file_with("format = 1\n", "y = [-1, 3]")).converged());
  const Shape shape{.interval = {0, 1}, .orders = {1}, .parameter_bounds = {{0, 1, 2}}};
  const auto equations = [](auto, const auto& x, auto& f) { f[0] = x(0, 1); };
  CHECK_REFUSES(Problem(shape, equations, [](const auto&, auto&) {}), "bounded parameter 0");
}

TEST_CASE("bounds keep the period of the Lorenz orbit from zero") {
  for (const double tolerance : {1e-3, 1e-9}) {
    const Result result = solve_file(problem_file("classics/lorenz-orbit"), {.tolerance = tolerance});
    REQUIRE(result.converged());
    CHECK(is_near(result.solution.parameters()[0], 1.55865221071617, 2.5 * tolerance));
  }
}
