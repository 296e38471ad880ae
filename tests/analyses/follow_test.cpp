#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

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
  CHECK_REFUSES(problem_file("general/double-layer-si").problem_in("L"),
                "the interval can depend only on constants that stay fixed");
  CHECK_REFUSES(problem_file("cash/t34").problem_in("epsilon"), "did you mean 'eps'");
}
