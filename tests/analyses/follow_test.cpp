#include "support/check.hpp"
#include "support/natural_paths.hpp"

using namespace bvpkit;
using namespace support;

namespace {

Problem with_constant(const std::string& interval, const std::string& equation, const std::string& conditions,
                      const std::string& from) {
  return typed(interval, "y", equation, conditions, "[constants]\nc = " + from).problem_in("c");
}

Problem uniform_state(const std::string& equation, const std::string& from) {
  return with_constant("0;1", equation, "y'(0) = 0;y'(1) = 0", from);
}

Problem strut_from(const std::string& from, const std::string& equation = "y'' + c*sin(y) = 0") {
  return with_constant("0;pi", equation, "y(0) = 0;y(pi) = 0", from);
}

void check_values(const std::vector<PathPoint>& points, const std::vector<double>& exact, double tolerance) {
  REQUIRE(points.size() == exact.size());
  for (size_t k = 0; k < exact.size(); ++k) {
    INFO(points[k].value, " for ", exact[k]);
    CHECK(is_near(points[k].value, exact[k], tolerance * (1 + std::abs(exact[k]))));
  }
}

}  // namespace

TEST_CASE("the path goes round Bratu's fold and stops by itself on the upper branch") {
  const Path path = follow(problem_file("cash/t34").problem_in("eps"), {4}, {.tolerance = 1e-9});
  CHECK(path.status == Status::target_not_reached);
  check_mentions(path.message, "was not reached");
  REQUIRE(path.folds.size() == 1);
  CHECK(is_near(path.folds[0].value, 3.513830719125161, 4.5e-9));
  CHECK(path.points.size() < 200);
  CHECK(path.points.back().value < 1);
  for (const auto& [value, solution] : path.points) {  // the first integral of the equation
    CHECK(std::pow(solution(0, 1)[0], 2) ==
          doctest::Approx(2 * value * std::expm1(solution(0.5)[0])).epsilon(1e-6));
  }
}

TEST_CASE("both folds of an S are found on the way to the target, from either side") {
  const ProblemFile file = typed("0;1", "y", "y' = y^3 - y - p", "y(0) = y(1)", "[constants]\np = 1");
  for (const double side : {-1.0, 1.0}) {
    const Path path = follow(file.with("p", 6 * side).problem_in("p"), {-6 * side},
                             {.tolerance = 1e-8, .guess = {2 * side}});
    REQUIRE(path.status == Status::converged);
    REQUIRE(path.folds.size() == 2);
    CHECK(is_near(path.folds[0].value, -side * 2 / std::sqrt(27), 1e-8));
    CHECK(is_near(path.folds[1].value, side * 2 / std::sqrt(27), 1e-8));
    CHECK(path.points.back().value == -6 * side);
    CHECK(is_near(path.points.back().solution(0.5)[0], -2 * side, 3e-8));
  }
}

TEST_CASE("a path leads through many decades, with the mesh") {
  const Path path = follow(problem_file("cash/t26").problem_in("eps"), {1e-4});
  REQUIRE(path.status == Status::converged);
  CHECK(path.folds.empty());
  const Solution& last = path.points.back().solution;
  CHECK(Reference("cash-hard/t26", last).error_of(last, 1e-6) <= 1);
}

TEST_CASE("a closed loop and the limit of steps end a path") {
  const Problem circle =
      typed("0;1", "y", "y' = y^2 + p^2 - 1", "y(0) = y(1)", "[constants]\np = 0").problem_in("p");
  const Path path = follow(circle, {2}, {.guess = {1.0}});
  check_mentions(path.message, "closed loop");
  CHECK(path.folds.size() == 2);
  CHECK(follow(circle, {2, 5}, {.guess = {1.0}}).points.size() == 6);
}

TEST_CASE("a path needs a start and a constant that is free to vary") {
  CHECK(follow(problem_file("cash/t34").with("eps", 5).problem_in("eps"), {1}).status ==
        Status::newton_failed);
  CHECK_REFUSES(problem_file("cash/t34").problem_in("epsilon"), "did you mean 'eps'");
}

TEST_CASE("paths with known branches, gaps and close folds are right") {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    const NaturalPath made = natural_path(seed);
    const Path path = follow(made.problem, {made.to}, made.options);
    INFO(made.description, path.message);
    REQUIRE(is_complete(path));
    CHECK(true_error(made, path) <= 1);
  }
}

TEST_CASE("a gap of 1e-5 is not jumped at a tolerance of 1e-2, and a crossing is") {
  const Options loose{.tolerance = 1e-2, .guess = {1.0}};
  const Path apart = follow(uniform_state("y'' = y^2 - c^2 - 1e-10", "-1"), {1}, loose);
  REQUIRE(apart.converged());
  CHECK(apart.branch_points.empty());
  CHECK(is_near(apart.points.back().solution(0.5)[0], 1, 1e-6));
  const Path turned = follow(uniform_state("y'' = y^2 - c^2 + 1e-10", "-1"), {1, 30}, loose);
  CHECK(turned.status == Status::target_not_reached);
  check_values(turned.folds, {-1e-5}, 1e-9);
  const Path crossed = follow(uniform_state("y'' = y^2 - c^2", "-1"), {1}, loose);
  check_values(crossed.branch_points, {0}, 1e-9);
  CHECK(is_near(crossed.points.back().solution(0.5)[0], -1, 1e-6));
}

TEST_CASE("the points of a path do not depend on the tolerance") {
  const Problem gelfand = with_constant("0;1", "y'' + c*exp(y/(1 + 0.2*y)) = 0", "y(0) = 0;y(1) = 0", "4");
  std::vector<double> values;
  for (const PathPoint& point : follow(gelfand, {5}, {.tolerance = 1e-10, .guess = {0.0}}).points)
    values.push_back(point.value);
  CHECK(values.size() > 10);
  check_values(follow(gelfand, {5}, {.tolerance = 1e-2, .guess = {0.0}}).points, values, 1e-5);
}

TEST_CASE("a target just short of a fold is reached on the near side") {
  const Path path =
      follow(uniform_state("y'' = y^2 + c", "-1"), {-1e-10}, {.tolerance = 1e-8, .guess = {1.0}});
  REQUIRE(path.converged());
  CHECK(path.folds.empty());
  CHECK(is_near(path.points.back().solution(0.3)[0], 1e-5, 1e-8));
}

TEST_CASE("branch points are found if they are double, touch, lie close together or are the target") {
  const Options options{.tolerance = 1e-9, .guess = {0.0}};
  const Problem ring = with_constant("0;2*pi", "y'' + c*y = y^3", "y(0) = y(2*pi);y'(0) = y'(2*pi)", "0.5");
  check_values(follow(ring, {5}, options).branch_points, {1, 4}, 1e-9);
  check_values(follow(strut_from("-1", "y'' + (1 - (c - 0.3)^2)*y = y^3"), {1}, options).branch_points, {0.3},
               1e-9);
  check_values(follow(strut_from("-1", "y'' + (1 + 1e-8 - c^2)*y = y^3"), {1}, options).branch_points,
               {-1e-4, 1e-4}, 1e-9);
  const Path missed = follow(strut_from("-1", "y'' + (1 - 1e-8 - c^2)*y = y^3"), {1}, options);
  CHECK(missed.converged());
  CHECK(missed.branch_points.empty());
  const Path to_point = follow(strut_from("0.5"), {4}, options);
  CHECK(to_point.converged());
  check_values(to_point.branch_points, {1, 4}, 1e-9);
}

TEST_CASE("branch points are found at a singular end, on the whole line and with a kernel") {
  const Options options{.tolerance = 1e-7, .guess = {0.0}};
  const Problem disc = with_constant("0;1", "y'' + y'/t + c*sin(y) = 0", "y'(0) = 0;y(1) = 0", "1");
  check_values(follow(disc, {10}, options).branch_points, {std::pow(2.404825557695773, 2)}, 1e-7);
  const Problem well =
      with_constant("-inf;inf", "y'' + c*y/cosh(t)^2 = y + y^3", "y(-inf) = 0;y(inf) = 0", "0.5");
  check_values(follow(well, {3}, options).branch_points, {2}, 1e-7);
  const Problem kernel = with_constant("0;pi", "y = c*integral(cos(t - s)*sin(y(s)), s, 0, pi)", "", "0.1");
  check_values(follow(kernel, {1}, options).branch_points, {2 / pi}, 1e-7);
}

TEST_CASE("the branches of a strut have the amplitudes of the elastica") {
  const Path path =
      follow(strut_from("0.5"), {.to = 5, .branches = true}, {.tolerance = 1e-8, .guess = {0.0}});
  REQUIRE(path.converged());
  REQUIRE(path.branches.size() == 4);
  double sum = 0;
  for (size_t k = 0; k < 4; ++k) {
    const double waves = k < 2 ? 1 : 2;
    const Path& branch = path.branches[k];
    CHECK(branch.converged());
    check_values({branch.points.front(), branch.points.back()}, {waves * waves, 5}, 1e-8);
    for (const auto& [value, solution] : branch.points) {
      // Half a period of the pendulum is pi / (sqrt(c) agm(1, cos(amplitude / 2))).
      double low = std::cos(solution(pi / 2 / waves)[0] / 2);
      double mean = 1;
      for (int round = 0; round < 8; ++round) low = std::sqrt(low * std::exchange(mean, (mean + low) / 2));
      CHECK(is_near(std::sqrt(value) * mean, waves, 1e-6));
    }
    sum += branch.points.back().solution(pi / 4)[0];
  }
  CHECK(is_near(sum, 0, 1e-6));  // each has its mirror image
  const Path limited =
      follow(strut_from("0.5"), {.to = 5, .branches = true, .max_branches = 1}, {.guess = {0.0}});
  CHECK(limited.branches.size() == 1);
  check_mentions(limited.message, "3 branches beyond the limit");
}

TEST_CASE("a branch between two branch points is followed once") {
  const Problem problem = with_constant("0;pi", "y'' + 3*y - y^3 + c = 0", "y'(0) = 0;y'(pi) = 0", "-5");
  const Path path = follow(problem, {.to = 5, .branches = true}, {.guess = {-2.3}});
  const double value = 7 * std::sqrt(2.0 / 3) / 3;
  check_values(path.branch_points, {value, -value}, 1e-6);
  REQUIRE(path.branches.size() == 2);
  for (const Path& branch : path.branches)
    check_values({branch.points.front(), branch.points.back()}, {value, -value}, 1e-6);
}

TEST_CASE("a path turns a corner, ends where the equations do, and folds at any size") {
  const Path corner = follow(uniform_state("y'' = y - abs(c - 0.3)", "-1"), {1});
  CHECK(corner.converged());
  CHECK(follow(uniform_state("y'' = y - c", "1"), {1 + 1e-14}).converged());
  check_values(follow(uniform_state("y'' = abs(y) + c", "-1"), {1, 20}, {.guess = {1.0}}).folds, {0}, 1e-6);
  const Path root = follow(uniform_state("y'' = y - sqrt(c)", "1"), {0});
  REQUIRE(root.converged());
  CHECK(is_near(root.points.back().solution(0.5)[0], 0, 1e-6));
  const Problem tiny = with_constant("0;1", "y'' + 1e-8*c*exp(1e8*y) = 0", "y(0) = 0;y(1) = 0", "1");
  check_values(follow(tiny, {4, 25}, {.guess = {0.0}}).folds, {3.513830719125161}, 1e-6);
}

TEST_CASE("a path says that it cannot look for branch points across a jump") {
  const Problem problem = with_constant("0;1", "y'' + c*if(y > 0.1, 0.5, 1) = 0", "y(0) = 0;y(1) = 0", "1");
  const Path path = follow(problem, {1.2}, {.guess = [](double t) { return std::vector{t * (1 - t) / 2}; }});
  REQUIRE(path.converged());
  check_mentions(path.message, "not looked for");
  const double slope = path.points.back().solution(0, 1)[0];  // from the first integral, on both sides
  CHECK(is_near(slope * slope / 2, 1.2 * (0.05 + path.points.back().solution(0.5)[0] / 2), 1e-5));
}

TEST_CASE("a sweep starts from the last solution, and goes on after a value without a solution") {
  const ProblemFile file = typed("0;1", "y", "y'' + c*exp(y) = 0", "y(0) = 0;y(1) = 0", "[constants]\nc = 1");
  const auto family = [&](double value) { return file.with("c", value).problem(); };
  const std::vector<double> values{3, 2.7, 4, 2};
  const auto upper = [](double t) { return std::vector{2 * std::sin(pi * t)}; };
  const std::vector<Result> results = sweep(family, values, {.tolerance = 1e-8, .guess = upper});
  REQUIRE(results.size() == 4);
  CHECK(results[2].status == Status::newton_failed);
  for (const size_t k : {0U, 1U, 3U}) {
    REQUIRE(results[k].converged());
    const double peak = results[k].solution(0.5)[0];  // 2 log cosh(a), where 8 a^2 = c cosh(a)^2
    CHECK(is_near(8 * std::pow(std::acosh(std::exp(peak / 2)), 2) * std::exp(-peak), values[k], 1e-6));
    CHECK((k == 3 || peak > 1.2));
  }
  check_mentions(results[3].message, "another branch");
  for (const Result& result : sweep(family, values, {.time_limit = 1e-9}))
    CHECK(result.status == Status::timed_out);
  CHECK_REFUSES(sweep(family, {1, infinity}), "must be finite");
}

TEST_CASE("the interval may depend on the constant, and the outputs come with each point") {
  const ProblemFile file = problem_file("paths/reactor").with("mu", 0);
  const Path path = follow(file.problem_in("L"), {3, 20}, {.tolerance = 1e-8, .guess = file.guess()});
  check_values(path.folds, {std::sqrt(3.513830719125161)}, 1e-8);
  CHECK(path.points.size() > 20);
  for (const auto& [length, solution] : path.points) {
    CHECK(is_near(solution.mesh().back(), length, 1e-8));
    const double centre = solution.outputs()[0];  // 2 log cosh(a), where 8 a^2 = L^2 cosh(a)^2
    CHECK(is_near(std::sqrt(8) * std::acosh(std::exp(centre / 2)) * std::exp(-centre / 2), length, 1e-7));
    CHECK(is_near(solution(length / 2)[0], centre, 1e-7));
    CHECK(solution.outputs()[1] == doctest::Approx(std::sqrt(2 * std::expm1(centre))).epsilon(1e-7));
  }
}

TEST_CASE("a sensitivity along a path is that at a fixed value, and has none at a fold") {
  const ProblemFile file =
      typed("0;1", "y", "y'' = y^2 + c - k", "y'(0) = 0;y'(1) = 0",
            "[constants]\nc = -1\nk = 0\n[outputs]\ns = \"sensitivity(y(0), k)\"\nv = \"y + t\"");
  const Path path = follow(file.problem_in("c"), {1, 15}, {.guess = {1.0}});
  REQUIRE(path.folds.size() == 1);
  CHECK(std::isnan(path.folds[0].solution.outputs()[0]));
  for (const auto& [value, solution] : path.points) {
    CHECK(is_near(solution.outputs(0.5)[1], solution(0)[0] + 0.5, 1e-5));
    if (value < -0.01) CHECK(is_near(2 * solution(0)[0] * solution.outputs()[0], 1, 1e-4));
  }
}

TEST_CASE("a path ends where a free boundary meets the other end") {
  const ProblemFile file =
      typed("0;R", "y", "y'' = 2", "y(0) = c;y(R) = 0;y'(R) = 0", "[parameters]\nR = 1\n[constants]\nc = 1");
  const Path path = follow(file.problem_in("c"), {-1});
  CHECK(path.status == Status::target_not_reached);
  CHECK(is_near(path.points.back().value, 0, 1e-3));
  for (const auto& [value, solution] : path.points)
    CHECK(is_near(std::pow(solution.parameters()[0], 2), value, 1e-5));
}

TEST_CASE("plain callables give the same folds and branch points, and a path can be cancelled") {
  const Problem problem(
      {.interval = {0, pi}, .orders = {2}, .parameters = {-5}},
      [](double, const State<double>& x, Residuals<double>& f) {
        f[0] = x(0, 2) + 3 * x(0) - std::pow(x(0), 3) + x.parameter(0);
      },
      [](const State<double>& x, Residuals<double>& g) {
        g[0] = x.at(0)(0, 1);
        g[1] = x.at(pi)(0, 1);
      });
  const Path path = follow(problem, {5}, {.guess = {-2.3}});
  INFO(path.message);
  REQUIRE(path.converged());
  check_values(path.folds, {2, -2}, 1e-6);
  const double value = 7 * std::sqrt(2.0 / 3) / 3;
  check_values(path.branch_points, {value, -value}, 1e-6);
  int meshes = 0;
  const Path cut =
      follow(problem, {5}, {.guess = {-2.3}, .progress = [&](const MeshStep&) { return ++meshes < 8; }});
  CHECK(cut.status == Status::cancelled);
  CHECK(cut.points.size() > 1);
  CHECK(meshes == 8);
}
