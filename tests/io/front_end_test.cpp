// What a program needs to be a front end like the command.

#include "bvpkit/figure.hpp"
#include "bvpkit/files.hpp"
#include "bvpkit/solution_file.hpp"
#include "bvpkit/text.hpp"
#include "support/check.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

namespace {

ProblemFile ramp() {
  return typed("a;b", "u;theta", "u' = 1;theta'' = 0", "u(a) = 0;theta(a) = 0;theta(b) = 0",
               "[constants]\na = 0\nb = 1");
}

}  // namespace

TEST_CASE("typed numbers and words are read and quoted") {
  CHECK(to_number(" 1 / 4") == 0.25);
  CHECK(to_number("−1d3") == -1000);
  for (const char* wrong : {"", "x", "1/0", "1e999", "1/2/3"}) CHECK_FALSE(to_number(wrong));
  CHECK(printable("a\033b") == "a b");
  CHECK(in_quotes(std::string(99, 'x')) == "'" + std::string(60, 'x') + "...'");
  const std::vector<std::string> words{"gauss", "radau"};
  CHECK(suggestion("radua", words) == "; did you mean 'radau'?");
  CHECK(suggestion("spline", words).empty());
}

TEST_CASE("a problem file takes several settings at once, and names its derivatives") {
  CHECK_REFUSES(ramp().with("a", 3), "interval");
  CHECK(ramp().with({{"a", "2"}, {"b", "a + 2"}, {"a", "3"}}).problem().shape().interval.right == 5);
  const ProblemFile::Derivative found = ramp().derivative("θ″");
  CHECK((found.unknown == 1 && found.derivative == 2));
  for (const char* wrong : {"", "a", "u + 1"}) CHECK_REFUSES(ramp().derivative(wrong), "is not an unknown");
}

TEST_CASE("points and guesses come from files") {
  const Scratch scratch;
  const Problem problem = ramp().problem();
  write_atomically(scratch / "table.csv", "u,t\n7,0.5\n8,1\n");
  CHECK(load_points(scratch / "table.csv", problem.shape()) == std::vector{0.5, 1.0});
  CHECK(solve(problem, {.guess = load_guess(scratch / "table.csv", problem.shape())}).converged());
  save_solution(scratch / "s.json", solve(problem, {.intervals = 3, .adapt = false}).solution);
  const Options options{.guess = load_guess(scratch / "s.json", problem.shape()), .adapt = false};
  CHECK(solve(problem, options).solution.intervals() == 3);
  CHECK_REFUSES(load_guess(scratch / "table.csv", {}), "with an unknown");
  CHECK_REFUSES(require_writable(scratch / "missing/a.csv"), "cannot write");
}

TEST_CASE("a solution says where it is known, and gives points to draw it by") {
  const Solution solution = solve(ramp().problem(), {.intervals = 2, .adapt = false}).solution;
  CHECK(
      (solution.covers(0) && solution.covers(1) && !solution.covers(1.01) && !solution.covers(std::nan(""))));
  CHECK(solve_file(problem_file("infinite/kink")).solution.covers(1e300));
  CHECK(sample_points(solution, 6) == std::vector{0.0, 0.25, 0.5, 0.75, 1.0});

  const Scratch scratch;
  save_figure(scratch / "f.svg", {"a < b", "t", {{"Ramp", {{"u", {0, 1}, {0, 1}}}}}});
  check_mentions(contents_of(scratch / "f.svg"), ">a &#60; b</text>");
  CHECK_REFUSES(save_figure(scratch / "f.svg", {"", "", {{"", {{"u", {0, 1}, {0}}}}}}), "as many values");
}

TEST_CASE("an eigenvalue takes no condition when the problem is checked") {
  const auto string = [](const char* conditions) {
    return check_eigen(typed("0;1", "y", "-y'' = E*y", conditions, "eigenvalue = 'E'").problem());
  };
  CHECK(string("y(0) = 0;y(1) = 0").fits);
  CHECK_FALSE(string("y(0) = 0").fits);
  CHECK(string("y(0) = 0").conditions_needed == 2);
  CHECK_REFUSES(check_eigen(ramp().problem()), "as a parameter");
}
