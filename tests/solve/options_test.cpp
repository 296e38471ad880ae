#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("a tolerance on a derivative holds for that derivative") {
  const Result result =
      solve_file(problem_file("cash/t18"), {.tolerance = 1e-3, .tolerance_for = {{0, 1, 1e-8}}});
  REQUIRE(result.converged());
  ErrorTally slopes(1e-8);
  for (const double t : points_in(result.solution, {0, 0.2, 0.5, 0.7}))
    slopes.add(result.solution(t, 1), {-1e3 * std::exp(-1e3 * t)});
  CHECK(slopes.worst() <= 1);
}

TEST_CASE("each unknown can have a tolerance of its own, purely absolute or nearly relative") {
  const ProblemFile file = typed("0;1", "u;v", "u' = 20*cos(20*t);v' = -30*v", "u(0) = 0;v(0) = 1");
  const Result result = solve_file(file, {.tolerance = {1e-2, 0}, .tolerance_for = {{1, 0, {1e-30, 1e-8}}}});
  REQUIRE(result.converged());
  for (const double t : points_in(result.solution, {0.3, 1})) {
    CHECK(is_near(result.solution(t)[0], std::sin(20 * t), 1e-2));
    CHECK(is_near(result.solution(t)[1] * std::exp(30 * t), 1, 1e-8));
  }
}

TEST_CASE("every kind of guess selects Bratu's upper branch") {
  const Problem problem = typed("0;1", "y", "y'' + exp(y) = 0", "y(0) = 0;y(1) = 0").problem();
  constexpr double upper = 4.091467246189;  // 2 log cosh(theta / 4), where theta = sqrt(2) cosh(theta / 4)
  const Solution earlier = solve(problem, {.tolerance = 1e-3, .guess = {3.0}}).solution;
  const Guess arch = [](double t) { return std::vector{16 * t * (1 - t)}; };
  for (const Guess& guess : {arch, Guess::table({0, 0.5, 1}, {{0}, {4}, {0}}), Guess(earlier),
                             guess_by_integration(problem, {0, 11})}) {
    CHECK(is_near(solve(problem, {.tolerance = 1e-9, .guess = guess}).solution(0.5)[0], upper, 6e-9));
  }
  CHECK(is_near(solve(problem).solution(0.5)[0], 0.1405392144, 2e-6));
}

TEST_CASE("an earlier solution brings its mesh, and a fine mesh is coarsened") {
  const ProblemFile file = problem_file("cash-hard/t02");
  const Result first = solve_file(file);
  CHECK(solve(file.problem(), {.guess = first.solution}).work.meshes == 1);
  CHECK(check_promise(file, {.intervals = 5000, .max_meshes = 10}).history.front().mesh.size() == 5001);
  CHECK(check_promise(problem_file("cash/t01"), {.tolerance = 1e-12, .stages = 5, .intervals = 300})
            .solution.intervals() < 150);
}

TEST_CASE("the mesh keeps breakpoints and the points of conditions") {
  const std::vector<double> mesh =
      solve_file(typed("0;1", "y", "1e-4*y'' = y", "y(0) = 1;y(0.123) = 0", "breakpoints = [0.077]"),
                 {.mesh = {0, 0.5, 1}, .adapt = false})
          .solution.mesh();
  CHECK(mesh == std::vector<double>{0, 0.077, 0.123, 0.5, 1});
}

TEST_CASE("the progress callback sees every mesh and can cancel") {
  size_t seen = 0;
  const Result whole =
      solve_file(problem_file("cash/t16"), {.progress = [&](const MeshStep&) { return ++seen > 0; }});
  CHECK(seen == whole.history.size());
  CHECK(whole.history.back().mesh == whole.solution.mesh());
  for (const char* name : {"cash/t16", "refuse/past-the-fold", "infinite/blasius"}) {
    seen = 0;
    const Result cut =
        solve_file(problem_file(name), {.progress = [&](const MeshStep&) { return ++seen < 2; }});
    CHECK(cut.status == Status::cancelled);
    CHECK(seen == 2);
  }
}

TEST_CASE("limits end a solve honestly") {
  const ProblemFile file = problem_file("cash-hard/t16");
  const Result small = solve_file(file, {.max_intervals = 100});
  CHECK(small.status == Status::limit_reached);
  CHECK(small.solution.intervals() <= 100);
  CHECK(small.estimated_error > 1);
  check_mentions(solve_file(file, {.max_meshes = 1}).message, "limit of 1 mesh");
  CHECK(solve_file(problem_file("cash/t23"), {.max_iterations = 1, .strategies = false}).status ==
        Status::newton_failed);
}

TEST_CASE("malformed options are refused with their cause") {
  const Problem problem = problem_file("cash/t01").problem();
  const auto refuses = [&](const Options& options, const char* part) {
    CHECK_REFUSES(solve(problem, options), part);
  };
  refuses({.tolerance = 0.0}, "absolute tolerance");
  refuses({.tolerance = {1e-3, NAN}}, "relative tolerance");
  refuses({.tolerance_for = {{0, 3}}}, "order of y is 2");
  refuses({.guess = {1.0, 2.0}}, "2 values for 1 unknown");
  refuses({.stages = 21}, "limit of 20");
  refuses({.nodes = Nodes::lobatto, .stages = 1}, "at least 2");
  refuses({.nodes = Nodes::custom, .custom_nodes = {0.5, 0.2}}, "must increase");
  refuses({.intervals = 20'000'000}, "limit of 10000000");
  refuses({.mesh = {0, 2}}, "outside");
  refuses({.threads = 0}, "threads");
  CHECK_REFUSES(Guess::table({1, 0}, {{0}, {1}}), "must increase");
  CHECK_REFUSES(solve(problem).solution(1.5), "outside");
  CHECK_REFUSES(Solution()(0), "empty");
}
