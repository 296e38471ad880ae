#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

using Point = std::array<double, 2>;

Point van_der_pol(Point state, double mu, double duration) {
  namespace odeint = boost::numeric::odeint;
  const auto system = [=](const Point& x, Point& slope, double /*t*/) {
    slope = {x[1], mu * (1 - x[0] * x[0]) * x[1] - x[0]};
  };
  odeint::integrate_adaptive(odeint::make_controlled<odeint::runge_kutta_fehlberg78<Point>>(1e-14, 1e-14),
                             system, state, 0.0, duration, 1e-3);
  return state;
}

}  // namespace

TEST_CASE("Boost.Odeint comes back round the limit cycle") {
  const Solution cycle = solve_file(problem_file("general/limit-cycle"), {.tolerance = 1e-11}).solution;
  for (const double share : {0.3, 1.0}) {
    const Point end = van_der_pol({cycle(0)[0], cycle(0)[1]}, 1, share * cycle.parameters()[0]);
    CHECK(is_near(end[0], cycle(share)[0], 1e-9));
    CHECK(is_near(end[1], cycle(share)[1], 1e-9));
  }
}

TEST_CASE("a long relaxation oscillation from a cold start agrees with Boost.Odeint") {
  const Result result =
      solve_file(typed("0;60", "x", "x'' = 10*(1 - x^2)*x' - x", "x(0) = 2;x'(0) = 0"), {.tolerance = 1e-8});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(60)[0], van_der_pol({2, 0}, 10, 60)[0], 3e-8));
}
