#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// Also far beyond the mesh, on each infinite side.
void check_everywhere(const ProblemFile& file, double tolerance = 1e-6) {
  const Solution solution = check_promise(file, {.tolerance = tolerance}).solution;
  const Interval interval = file.problem().shape().interval;
  std::vector<double> far;
  for (const double factor : {1.5, 1e2, 1e6, 1e12}) {
    if (std::isinf(interval.left)) far.push_back(factor * solution.mesh().front());
    if (std::isinf(interval.right)) far.push_back(factor * solution.mesh().back());
  }
  CHECK(scaled_error(solution, file.exact(), tolerance, far) <= 1);
}

}  // namespace

TEST_CASE("no length scale is assumed") {
  for (const double length : {1e-9, 1.0, 1e9}) {
    for (const char* far : {"y(inf) = 0", "y'(inf) = 0"}) {
      check_everywhere(typed("0;inf", "y", "L^2*y'' = y", std::string("y(0) = 1;") + far,
                             "[exact]\ny = 'exp(-t/L)'\n[constants]\nL = 1")
                           .with("L", length));
    }
  }
}

TEST_CASE("slow algebraic decay, growth and a left infinity all keep the promise") {
  check_everywhere(
      typed("1;inf", "y", "y'' + 1.5/t*y' = 0", "y(1) = 1;y(inf) = 0", "[exact]\ny = '1/sqrt(t)'"));
  check_everywhere(
      typed("0;inf", "y", "y'' = exp(-t)", "y(0) = 1;y'(inf) = 2", "[exact]\ny = 'exp(-t) + 2*t'"), 1e-9);
  check_everywhere(typed("-inf;3", "y", "y'' = y", "y(3) = 1;y(-inf) = 0", "[exact]\ny = 'exp(t - 3)'"));
  check_everywhere(typed("0;inf", "y", "y' = 1 - y^2", "y(0) = 0", "[exact]\ny = 'tanh(t)'"));
}

TEST_CASE("a source far out and a second, weak scale are not missed") {
  check_everywhere(typed("0;inf", "y", "y' = exp(-(t - 5000)^2) - exp(-t)", "y(0) = 1",
                         "[exact]\ny = 'exp(-t) + sqrt(pi)/2*(1 + erf(t - 5000))'"));
  check_everywhere(typed("0;inf", "u;v", "u' = -u;v' = -1e-14*v", "u(0) = 1;v(0) = 1",
                         "[exact]\nu = 'exp(-t)'\nv = 'exp(-1e-14*t)'"));
}

TEST_CASE("Blasius's wall shear and displacement are the known ones") {
  const Result result =
      solve_file(problem_file("infinite/blasius"), {.tolerance = 1e-10, .tolerance_for = {{0, 2, 1e-10}}});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(0, 2)[0], 0.332057336215196, 2e-10));
  CHECK(is_near(result.solution(1e4)[0], 1e4 - 1.720787657520503, 1e-6));
  CHECK(is_near(result.solution(infinity, 1)[0], 1, 1e-9));
}

TEST_CASE("an integral to infinity can be a condition") {
  check_everywhere(typed("0;inf", "y", "y' = -y", "integral(y(s)^2, s, 0, inf) = 2",
                         "[guess]\ny = '1/(1 + t^2)'\n[exact]\ny = '2*exp(-t)'"));
}

TEST_CASE("a solution without a limit is no success") {
  CHECK(solve_file(typed("0;inf", "y", "y'' = 0", "y(0) = 0;y(inf) = 1")).status == Status::unsettled);
  CHECK_FALSE(solve_file(typed("0;inf", "y", "y'' + y = 0", "y(0) = 1;y(inf) = 0"), {.max_intervals = 2000})
                  .converged());
  CHECK_FALSE(solve_file(typed("0;inf", "y", "y'' = y", "y(0) = 1;y(inf) = 1")).converged());
}

TEST_CASE("a front or a source that comes late is found, however still the solution looks before") {
  for (const double tolerance : {1e-2, 1e-6}) {
    check_everywhere(
        typed("0;inf", "y", "y' = sin(y)^2", "y(0) = 1e-4", "[exact]\ny = 'atan2(1, 1/tan(1e-4) - t)'"),
        tolerance);
    check_everywhere(typed("0;inf", "y", "y' = exp(-(log((1 + t)/1e7)/0.1)^2)/(1 + t)", "y(0) = 0",
                           "[exact]\ny = '0.05*sqrt(pi)*(1 + erf(log((1 + t)/1e7)/0.1))'"),
                     tolerance);
    check_everywhere(
        typed("-inf;0", "y", "y' = -y*(1 - y)", "y(0) = 1e-12", "[exact]\ny = '1/(1 + (1e12 - 1)*exp(t))'"),
        tolerance);
  }
}

TEST_CASE("a tail that never ends, and a mode that infinity does not fix, are no success") {
  CHECK(solve_file(typed("0;inf", "y", "y' = -y^2/(1 + t)", "y(0) = 0.005"), {.tolerance = 1e-3}).status ==
        Status::unsettled);
  for (const auto& [equation, far] : {std::pair("y'' + y' = 0", "y'(inf) = 0"),
                                      {"(1 + t)*y'' + 2*y' = 0", "y'(inf) = 0"},
                                      {"y'' + 3*y' + 2*y = 0", "y(inf) = 0"}}) {
    const ProblemFile file = typed("0;inf", "y", equation, std::string("y(0) = 1;") + far);
    for (const double tolerance : {1e-3, 1e-8}) {
      const Result result = solve_file(file, {.tolerance = tolerance});
      INFO(result.summary());
      CHECK(result.status == Status::singular);
    }
  }
}

TEST_CASE("a far feature is found if a parameter or an unknown sets its place") {
  const auto check_at = [](const ProblemFile& file, double t, double exact) {
    const Result result = solve_file(file, {.tolerance = 1e-6});
    INFO(result.summary());
    REQUIRE(result.converged());
    CHECK(is_near(result.solution(t)[0], exact, 1e-6 * (1 + std::abs(exact))));
  };
  // Of y'' = y - exp(-(t - d)^2) at t = d, by Green's function.
  const double peak = std::sqrt(pi) / 2 * std::exp(0.25) * std::erfc(0.5);
  for (const double d : {70.0, 333.0, 4e4}) {
    INFO(d);
    const std::string place = "[constants]\nd = " + std::to_string(d) + "\n";
    check_at(typed("0;inf", "y", "y'' = y - exp(-(t - d)^2)", "y(0) = 1;y(inf) = 0;y(R) = 0.7",
                   place + "[parameters]\nR = 0.5"),
             d, peak);
    check_at(typed("0;inf", "y;z", "y'' = y - exp(-z^2);z = t - d", "y(0) = 1;y(inf) = 0", place), d, peak);
    check_at(typed("0;inf", "y;x", "y' = if(d < x < d + 3, 1, 0);x' = 1", "y(0) = 0;x(0) = 0", place), 2 * d,
             3);
    check_at(typed("0;inf", "y;x", "y' = (1 + (x - d)^2)^-1.5;x' = 1", "y(0) = 0;x(0) = 0", place), d,
             d / std::hypot(1, d));
  }
  // A particle with half the energy of a barrier comes back.
  check_at(typed("0;inf", "v;x", "v' = 2*(x - 200)*exp(-(x - 200)^2);x' = v", "v(0) = 1;x(0) = 0"), 1000, -1);
}
