#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

Solution queried(const std::string& interval, const std::string& unknowns, const std::string& equations,
                 const std::string& conditions, double tolerance = 1e-9) {
  const Result result =
      solve_file(typed(interval, unknowns, equations, conditions), {.tolerance = tolerance});
  REQUIRE(result.converged());
  return result.solution;
}

void check_points(const std::vector<double>& found, const std::vector<double>& expected,
                  double allowed = 1e-7) {
  REQUIRE(found.size() == expected.size());
  for (size_t k = 0; k < found.size(); ++k) CHECK(is_near(found[k], expected[k], allowed));
}

std::vector<double> points_of(const std::vector<Extremum>& extrema) {
  std::vector<double> points;
  for (size_t k = 0; k < extrema.size(); ++k) {
    points.push_back(extrema[k].point);
    if (k > 0) CHECK(extrema[k].is_maximum != extrema[k - 1].is_maximum);
  }
  return points;
}

}  // namespace

TEST_CASE("values, integrals, roots and extrema of a sine") {
  const Solution sine = queried("0;3*pi", "y", "y'' = -y", "y(0) = 0;y'(0) = 1");
  const std::vector<Values> slopes = sine.at(std::vector{7.0, 0.0, 2.0}, 1);
  check_points({slopes[0][0], slopes[1][0], slopes[2][0]}, {std::cos(7.0), 1, std::cos(2.0)});
  check_points(
      {sine.integral()[0], sine.integral(5, 0.1)[0], sine.integral(1, 1.001)[0], sine.integral(2, 2)[0]},
      {2, std::cos(5.0) - std::cos(0.1), std::cos(1.0) - std::cos(1.001), 0}, 1e-8);
  check_points(sine.roots(0), {pi, 2 * pi});
  check_points(sine.roots(0, 1), {pi / 2, 1.5 * pi, 2.5 * pi});
  check_points(sine.roots(0, 0, -std::cos(0.01)), {1.5 * pi - 0.01, 1.5 * pi + 0.01}, 1e-6);
  CHECK(sine.roots(0, 0, 1).empty());
  const std::vector<Extremum> extrema = sine.extrema(0);
  check_points(points_of(extrema), {0, pi / 2, 1.5 * pi, 2.5 * pi, 3 * pi});
  CHECK((extrema[1].is_maximum && is_near(extrema[1].value, 1, 2e-9)));

  CHECK_REFUSES(sine.at(std::vector{1.0, 10.0}), "outside");
  CHECK_REFUSES(sine.integral(0, 10), "outside");
  CHECK_REFUSES(sine.roots(1), "unknown");
  CHECK_REFUSES(sine.roots(0, 0, infinity), "finite");
  CHECK_REFUSES(Solution().extrema(0), "empty");
}

TEST_CASE("wiggles within the error are neither roots nor extrema") {
  for (const double tolerance : {1e-3, 1e-6, 1e-11}) {
    const Solution layers = queried("0;1", "y", "1e-6*y'' = y", "y(0) = 1;y(1) = 1", tolerance);
    CHECK(layers.roots(0).empty());
    CHECK(layers.extrema(0).size() == 3);
  }
  CHECK(queried("0;1", "y", "y'' = 0", "y(0) = 0.3;y(1) = 0.3").extrema(0).empty());
}

TEST_CASE("a jump can be a root, and a kink an extremum") {
  const Solution saw = queried("0;1", "y;z", "y' = z;z = if(t < 0.3, 1 + t, t - 2)", "y(0) = 0");
  check_points(saw.roots(1), {0.3}, 1e-15);
  check_points(points_of(saw.extrema(0)), {0, 0.3, 1}, 1e-15);
  const std::vector<Extremum> sides = saw.extrema(1);
  REQUIRE(sides.size() == 4);
  check_points({sides[1].value, sides[2].value, saw.integral()[1]}, {1.3, -1.7, -0.6});
}

TEST_CASE("queries on infinite intervals") {
  const Solution pulse =
      queried("-inf;inf", "y", "y'' - y = (4*t^2 - 3)*exp(-t^2)", "y(-inf) = 0;y(inf) = 0");
  check_points({pulse.integral()[0], pulse.integral(0, infinity)[0]}, {std::sqrt(pi), std::sqrt(pi) / 2});
  check_points(points_of(pulse.extrema(0)), {0});
  CHECK(pulse.roots(0).empty());

  const Solution ramp = queried("0;inf", "y", "y'' = -exp(-t)", "y(0) = -1;y'(inf) = 1");
  CHECK(ramp.integral()[0] == infinity);
  check_points({ramp.integral(0, 1e4)[0] / 1e8}, {0.5 - 1e-8});
  check_points(ramp.roots(0, 0, 1e4), {1e4}, 1e-4);
  CHECK(queried("0;inf", "y", "y'' = y + 0.001", "y(0) = 1;y'(inf) = 0").integral()[0] == -infinity);
  CHECK(queried("1;inf", "y", "y'' = 2*y/t^2", "y(1) = 1;y(inf) = 0", 1e-6).integral()[0] == infinity);
  check_points(queried("1;inf", "y", "y'' = 12*y/t^2", "y(1) = 1;y(inf) = 0").integral(), {0.5}, 1e-5);
}
