#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_switched(const ProblemFile& file) {
  for (const double tolerance : {1e-2, 1e-5, 1e-9}) {
    INFO(tolerance);
    const Result result = check_promise(file, {.tolerance = tolerance});
    CHECK(result.solution.parameters().size() == file.problem().shape().parameters.size());
  }
}

}  // namespace

TEST_CASE("a switching point is as accurate as the slope behind it demands") {
  check_switched(typed("0;1", "y", "y' = if(y < 0.26, 1, 700)", "y(0) = 0",
                       "[exact]\ny = 'if(t < 0.26, t, 0.26 + 700*(t - 0.26))'"));
  check_switched(typed("0;1", "y", "y' = if(y < 2, y, 30*y)", "y(0) = 1",
                       "[exact]\ny = 'if(t < log(2), exp(t), 2*exp(30*(t - log(2))))'"));
}

TEST_CASE("switches of higher order, of a derivative, and several in a row") {
  check_switched(typed("0;7", "y", "y'' = -sign(y)", "y(0) = 0;y'(0) = 1",
                       "[exact]\ny = 'if(t < 2, t*(2 - t), if(t < 4, (2 - t)*(4 - t), "
                       "if(t < 6, (t - 4)*(6 - t), (6 - t)*(8 - t))))/2'"));
  check_switched(typed("0;2.5", "y", "y''' = if(y' < 1, 2, -2)", "y(0) = 0;y'(0) = 0;y''(0) = 0",
                       "[exact]\ny = 'if(t < 1, t^3/3, t - 2/3 + (t - 1)^2 - (t - 1)^3/3)'"));
}

TEST_CASE("a switch at a parameter, in an integral, in a flux, and on an infinite interval") {
  check_switched(typed("0;1", "y", "y'' = if(t < p, 1, -1)", "y(0) = 0;y'(0) = 0;y'(1) = 0.2",
                       "[parameters]\np = 0.3\n[exact]\np = 0.6\n"
                       "y = 'if(t < 0.6, t^2/2, 0.18 + 0.6*(t - 0.6) - (t - 0.6)^2/2)'"));
  check_switched(typed("0;1", "y", "y' = 1", "integral(if(y(s) > 0, 1, 0), s, 0, 1) = 0.3",
                       "[guess]\ny = 't - 0.5'\n[exact]\ny = 't - 0.7'"));
  check_switched(typed("0;1", "y", "(if(y < 0.5, 1, 3)*y')' = 0", "y(0) = 0;y(1) = 1",
                       "[exact]\ny = 'if(t < 0.25, 2*t, (1 + 2*t)/3)'"));
  check_switched(typed("0;inf", "y", "y'' = if(y > 0.5, 0, y)", "y(0) = 1;y(inf) = 0",
                       "[exact]\ny = 'if(t < 1, 1 - t/2, exp(1 - t)/2)'"));
}

TEST_CASE("bang-bang control brings a trolley to rest in the least time") {
  // From rest at x = 1 with |u| <= 1, each half of the way takes the time 1.
  const ProblemFile file =
      typed("0;1", "x;q", "x'' = -T^2*sign(q);q'' = 0", "x(0) = 1;x'(0) = 0;x(1) = 0;x'(1) = 0;q(1) = -1",
            "[parameters]\nT = 3\n[guess]\nq = '2 - 3*t'\n[exact]\nT = 2\nq = '1 - 2*t'\n"
            "x = 'if(t < 0.5, 1 - 2*t^2, 2*(1 - t)^2)'");
  check_switched(file);
  check_promise(file, {.strategies = false});
}

TEST_CASE("a solution that slides along a switch, or a switch on a fixed mesh, is not called converged") {
  const Result sliding = solve_file(typed("0;3", "y", "y' = 0.3 - sign(y)", "y(0) = 1"), {.tolerance = 1e-3});
  CHECK_FALSE(sliding.converged());
  const Result fixed = solve_file(typed("0;1", "y", "y' = if(y < 0.3, 1, 1.001)", "y(0) = 0"),
                                  {.tolerance = 1e-2, .adapt = false});
  CHECK(fixed.status == Status::tolerance_not_met);
  check_mentions(fixed.message, "jump near");
  CHECK(std::abs(fixed.place.value_or(0) - 0.3) < 1e-3);
}

TEST_CASE("a switch that is missed by less than the error is decided by a tighter solve") {
  // y = 1 - (1 - sqrt(t))^2 exceeds 1 - e for the time 4 sqrt(e).
  for (const std::string gap : {"1e-5", "1e-7"}) {
    const double e = std::stod(gap);
    const auto final_z = [&](const std::string& law) {
      const Result result = solve_file(typed("0;2.3", "y;z", "y' = 1/sqrt(t) - 1;z' = " + law,
                                             "y(0) = 0;z(0) = 0", "[constants]\ne = " + gap),
                                       {.tolerance = 1e-3});
      REQUIRE_MESSAGE(result.converged(), result.message);
      return result.solution(2.3)[1];
    };
    CHECK(is_near(final_z("if(y > 1 - e, 100, 0)"), 400 * std::sqrt(e), 1e-3));
    CHECK(is_near(final_z("max(0, y - 1 + e)/e^1.5"), 8.0 / 3, 2e-3));
  }
  const Result closer = solve_file(
      typed("0;2.3", "y;z", "y' = 1/sqrt(t) - 1;z' = if(y > 1 - 1e-9, 100, 0)", "y(0) = 0;z(0) = 0"));
  CHECK((!closer.converged() || is_near(closer.solution(2.3)[1], 400 * std::sqrt(1e-9), 1e-6)));
  const Result at_end = solve_file(typed("0;1", "y", "y' = 0.5/sqrt(t)",
                                         "y(0) = 0;p = if(y(1) > 0.999999, 1, 0)", "[parameters]\np = 0.5"),
                                   {.tolerance = 1e-3});
  CHECK((!at_end.converged() || is_near(at_end.solution.parameters()[0], 1, 1e-3)));
}
