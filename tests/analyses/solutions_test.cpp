#include <algorithm>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

SolutionSet solutions_of(const ProblemFile& file, size_t count, Options options = {}) {
  options.guess = file.guess();
  return find_solutions(file.problem(), {count}, options);
}

/// Checks that one number of each solution takes each expected value once.
template <class Measure>
void check_each_once(const SolutionSet& set, Measure measure, std::vector<double> expected,
                     double tolerance = 1e-6) {
  INFO(set.message);
  REQUIRE(set.converged());
  REQUIRE(set.solutions.size() == expected.size());
  std::vector<double> found;
  for (const Result& result : set.solutions) {
    CHECK(result.converged());
    found.push_back(measure(result.solution));
  }
  std::sort(found.begin(), found.end());
  std::sort(expected.begin(), expected.end());
  for (size_t s = 0; s < found.size(); ++s)
    CHECK(is_near(found[s], expected[s], tolerance * (1 + std::abs(expected[s]))));
}

auto first_unknown_at(double t) {
  return [t](const Solution& solution) { return solution(t)[0]; };
}

/// Bratu's problem whose solution is 2 log(cosh(a) / cosh(a (2t - 1))).
ProblemFile bratu_for(double a) {
  return typed("0;1", "y", "y'' + c*exp(y) = 0", "y(0) = 0;y(1) = 0", "[constants]\nc = 1")
      .with("c", 8 * std::pow(a / std::cosh(a), 2));
}

/// The other a, beyond the fold, for the same problem.
double bratu_partner(double a) {
  double low = 1.19968;
  double high = 50;
  for (int halving = 0; halving < 80; ++halving) {
    const double middle = (low + high) / 2;
    (middle / std::cosh(middle) > a / std::cosh(a) ? low : high) = middle;
  }
  return low;
}

}  // namespace

TEST_CASE("both of Bratu's solutions are found, far apart and next to the fold") {
  for (const double a : {0.02, 0.4, 1.195}) {
    check_each_once(solutions_of(bratu_for(a), 2, {.tolerance = 1e-9}), first_unknown_at(0.5),
                    {2 * std::log(std::cosh(a)), 2 * std::log(std::cosh(bratu_partner(a)))}, 1e-9);
  }
}

TEST_CASE("a search for more solutions than there are returns none twice, and claims nothing") {
  const SolutionSet set = solutions_of(bratu_for(0.4), 3, {.tolerance = 1e-3});
  CHECK(set.converged());
  CHECK(set.solutions.size() == 2);
  check_mentions(set.message, "Found 2 solutions of the 3");
  check_mentions(set.message, "may find more");
}

TEST_CASE("the search starts with the solution of solve, and is the same every time") {
  const ProblemFile strut = typed("0;1", "y", "y'' + 30*sin(y) = 0", "y(0) = 0;y'(1) = 0");
  const SolutionSet set = solutions_of(strut, 5);
  const SolutionSet again = solutions_of(strut, 5);
  REQUIRE(set.solutions.size() == 5);
  REQUIRE(again.solutions.size() == 5);
  CHECK(set.solutions[0].solution(1) == solve_file(strut).solution(1));
  for (size_t s = 0; s < 5; ++s) CHECK(set.solutions[s].solution(1) == again.solutions[s].solution(1));
  for (const Result& result : set.solutions) {  // a pendulum swings for 1 or 3 quarter periods
    const double tip = result.solution(1)[0];
    const double quarters = std::sqrt(30) / std::comp_ellint_1(std::sin(std::abs(tip) / 2));
    CHECK((std::abs(tip) < 1e-6 || is_near(quarters, 1, 1e-3) || is_near(quarters, 3, 1e-3)));
  }
}

TEST_CASE("bounds select among the solutions") {
  const auto with = [](const std::string& bounds) {
    return typed("0;1", "y", "y' = y^3 - y", "y(0) = y(1)", bounds);
  };
  check_each_once(solutions_of(with(""), 3), first_unknown_at(0.5), {-1, 0, 1});
  check_each_once(solutions_of(with("[bounds]\ny = [-0.5, 2]"), 3), first_unknown_at(0.5), {0, 1});
}

TEST_CASE("several solutions are found with parameters, constraints, integrals and infinite ends") {
  check_each_once(
      solutions_of(typed("0;1", "y", "y' = 1 + p^3 - 4*p", "y(0) = 0;y(1) = 1", "[parameters]\np = 3"), 3),
      [](const Solution& solution) { return solution.parameters()[0]; }, {-2, 0, 2});
  check_each_once(solutions_of(typed("0;1", "y;z", "y' = z;z^2 = 1 + t", "y(0) = 0", "[guess]\nz = 1"), 2),
                  first_unknown_at(1), {(std::sqrt(8) - 1) / 1.5, (1 - std::sqrt(8)) / 1.5});
  check_each_once(solutions_of(typed("0;1", "y;z", "y' = z;y^2 = 1 + t", "", "[guess]\ny = 1"), 2),
                  first_unknown_at(1), {std::sqrt(2), -std::sqrt(2)});
  // y = c t with c = 3/4 + c^2 / 4
  check_each_once(solutions_of(typed("0;1", "y", "y = 3/4*t + integral(t*s*y(s)^2, s, 0, 1)", ""), 2),
                  first_unknown_at(1), {1, 3});
  check_each_once(solutions_of(typed("0;inf", "y", "y'' = y - 2*y^3", "y'(0) = 0;y(inf) = 0"), 3),
                  first_unknown_at(1), {0, 1 / std::cosh(1), -1 / std::cosh(1)});
}

TEST_CASE("a search says why it has no solution, or only one") {
  const SolutionSet none = solutions_of(bratu_for(1).with("c", 4), 2, {.strategies = false});
  CHECK(none.status == Status::newton_failed);
  CHECK(none.solutions.empty());
  check_mentions(solutions_of(typed("0;1", "y", "y' = y", "y(0) = 1"), 2).message, "linear");
  const auto refuse = [](const MeshStep&) { return false; };
  CHECK(solutions_of(bratu_for(1), 2, {.progress = refuse}).status == Status::cancelled);
}

TEST_CASE("a malformed search is refused") {
  CHECK_REFUSES(solutions_of(bratu_for(1), 0), "number of solutions");
  CHECK_REFUSES(find_solutions(bratu_for(1).problem(), {2, 0}), "effort");
  CHECK_REFUSES(solutions_of(bratu_for(1), 2, {.adapt = false}), "adaptive");
}

TEST_CASE("the message of a nonlinear problem says when its solution is trivial") {
  const auto message = [](const std::string& equation, const std::string& conditions) {
    return solve_file(typed("0;1", "y", equation, conditions)).message;
  };
  check_mentions(message("y'' + 30*sin(y) = 0", "y(0) = 0;y(1) = 0"), "trivial one: zero");
  check_mentions(message("y'' + 30*sin(y) = 0", "y(0) = 0;y(1) = 0"), "bvpkit solutions");
  check_mentions(message("y'' = y^3 - 8", "y(0) = 2;y(1) = 2"), "trivial one: constant");
  CHECK(message("y'' + 30*y = 0", "y(0) = 0;y(1) = 0") == "The error is within the tolerance.");
  CHECK(message("y'' = y^3 - 8", "y(0) = 2;y(1) = 2.001") == "The error is within the tolerance.");
}
