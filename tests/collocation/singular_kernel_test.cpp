#include "support/check.hpp"
#include "support/natural_kernels.hpp"

using namespace bvpkit;
using namespace support;

namespace {

struct IntegralCase {
  const char *interval, *equations, *conditions, *exact;
};

void check_integral_cases(std::initializer_list<IntegralCase> cases, double tolerance) {
  for (const auto& [interval, equations, conditions, exact] : cases) {
    const std::string stated = equations;
    INFO(stated);
    check_promise(typed(interval, "y", equations, conditions, std::string("[exact]\ny = '") + exact + "'"),
                  {.tolerance = tolerance});
  }
}

Result solve_integral_equation(const std::string& equation, const Options& options = {.tolerance = 1e-3}) {
  return solve_file(typed("0;1", "y", equation, ""), options);
}

}  // namespace

TEST_CASE("the classical integral equations meet the tolerance") {
  for (const std::string& name : problems_in("kernels")) {
    if (name == "kernels/fredholm-first-kind") {
      CHECK_REFUSES(solve_file(problem_file(name)), "first kind is ill-posed");
      continue;
    }
    for (const double tolerance : {1e-2, 1e-7}) {
      INFO(name, " at ", tolerance);
      const Result result = solve_file(problem_file(name), {.tolerance = tolerance});
      REQUIRE(result.converged());
      CHECK(Reference(name, result.solution).error_of(result.solution, tolerance) <= 1);
    }
  }
}

TEST_CASE("natural integral equations converge, and never falsely") {
  for (std::uint64_t seed = 0; seed < 15; ++seed) {
    const Manufactured made = natural_kernel(seed);
    INFO(made.description);
    const Result result = solve(made.problem, {.tolerance = made.tolerance});
    REQUIRE(result.converged());
    CHECK(true_error(made, result.solution) <= 1);
  }
}

TEST_CASE("a kernel keeps its digits at the diagonal, however it spells the distance") {
  check_integral_cases(
      {{"0;1", "y = 1 + 0.001*(integral((t - s)^(-0.99)*y(s), s, 0, t) - 100*t^0.01)", "", "1"},
       {"0;1", "y = 1 + t + integral(y(s)/sqrt(t^2 - s^2), s, 0, t)/2", "", "1/(1 - pi/4) + 2*t"},
       {"1;2", "y + integral(y(s)/s/log(t/s)^0.8, s, 1, t) = 1 + 5*log(t)^0.2", "", "1"},
       {"0;1", "y + integral(exp(s)*y(s)/(exp(t) - exp(s))^0.75, s, 0, t) = 1 + 4*expm1(t)^0.25", "", "1"},
       {"0;1", "y + integral(y(s)/cosh(s)^2/sqrt(tanh(t) - tanh(s)), s, 0, t) = 1 + 2*sqrt(tanh(t))", "",
        "1"},
       {"0;1", "y + integral(if(s < t, y(s)/sqrt(t - s), 0), s, 0, 1) = 1 + 2*sqrt(t)", "", "1"},
       {"0;1", "y + integral(y(s)*(t - s)^(-0.3 - t/2), s, 0, t) = 1 + t^(0.7 - t/2)/(0.7 - t/2)", "", "1"},
       {"0;1", "y + integral(y(s)^2*log(t - s), s, 0, t)/4 = 1 + (t*log(t) - t)/4", "", "1"}},
      1e-11);
}

TEST_CASE("a kernel may be singular at a fixed place, at a limit or along a curve") {
  check_integral_cases(
      {{"0;1", "y = 1 + 0.05*t*integral(s^(-0.9)*y(s), s, 0, 1)", "", "1 + 11*t/21"},
       {"0;1", "y = t + 0.05*integral((1 - s)^(-0.9)*y(s), s, 0, 1)", "", "t + 1/1.1"},
       {"-1;1", "y - integral(log(abs(t - s))*y(s)/sqrt(1 - s^2), s, -1, 1) = t", "", "t/(1 + pi)"},
       {"0;1", "y = 1 + t*integral(y(s)/sqrt(s*(t - s)), s, 0, t)/4 - t*pi/4", "", "1"},
       {"0;1", "y = 1 + integral(y(s)/sqrt(abs(s - t^2)), s, 0, 1)/10 - (t + sqrt(1 - t^2))/5", "", "1"},
       {"0;1", "y' = 1", "integral(y(s)/sqrt(1 - s), s, 0, 1) = 1", "t - 1/6"},
       {"0;1", "y = t + integral(t*y(s)/s, s, 0, 1)/2", "", "2*t"}},
      1e-10);
}

TEST_CASE("a narrow ridge is found along any curve, and a peak in both variables") {
  check_integral_cases(
      {{"0;1",
        "y = 1 + integral(1e-4/(1e-8 + (s - t^2)^2)*y(s), s, 0, 1)/6 - (atan((1 - t^2)/1e-4) + "
        "atan(t^2/1e-4))/6",
        "", "1"},
       // The integral of exp(-x^4) is 2 Gamma(5/4).
       {"0;1",
        "y = 1 - t/2 + t*integral(exp(-((s - 0.3 - sin(t)/3)/1e-4)^4)*y(s), s, 0, 1)/3.625609908221908e-4",
        "", "1"},
       {"0;1", "y = 1 + integral(exp(-((s - 0.3)^2 + (t - 0.6)^2)/1e-10)*y(s), s, 0, 1)/(1e-5*sqrt(pi))", "",
        "1 + exp(-(t - 0.6)^2/1e-10)"},
       {"0;1", "y = 1 - t^2 + integral(if(s < t^2, y(s), 0), s, 0, 1)", "", "1"}},
      1e-9);
}

TEST_CASE("a root at an end other than 0 is resolved as far as double precision goes, and no further") {
  const ProblemFile file = typed("0;1", "y", "integral(2*s*y(s)/sqrt(s^2 - t^2), s, t, 1) = pi/2*(1 - t^2)",
                                 "", "[exact]\ny = 'sqrt(1 - t^2)'");
  check_promise(file, {.tolerance = 1e-5});
  CHECK(solve_file(file, {.tolerance = 2e-8}).status == Status::limited_by_rounding);
}

TEST_CASE("Volterra equations of the first kind are solved") {
  check_integral_cases(
      {{"0;3", "integral((t - s)^2*y(s), s, 0, t) = 2*(exp(t) - 1 - t) - t^2", "", "exp(t)"},
       {"0;1", "integral(exp(t - s + y(s)), s, 0, t) = t*exp(t)", "", "t"},
       {"0;1", "integral(exp(t - s)*y(s), s, t, 1) = 1 - exp(t - 1)", "", "1"},
       {"0;1", "integral(cos(t - s)*y'(s), s, 0, t) = sin(t)", "y(0) = 2", "2 + t"},
       {"0;1", "integral(sqrt(t - s)*y(s), s, 0, t) = pi/8*t^2", "", "sqrt(t)"},
       {"0;2", "integral(y(s)/sqrt(cos(s) - cos(t)), s, 0, t) = sqrt(8)*sin(t/2)", "", "sin(t)"},
       {"0;0.5", "integral(log(t - s)*y(s), s, 0, t) = t*log(t) - t", "", "1"}},
      1e-8);
  check_promise(typed("0;1", "x;y", "x' = y;integral(exp(t - s)*y(s), s, 0, t) = t*exp(t)", "x(0) = 1",
                      "[exact]\nx = 'exp(t)'\ny = 'exp(t)'"));
}

TEST_CASE("an equation of the first kind that no function solves is no success") {
  CHECK_REFUSES(solve_integral_equation("integral(exp(t - s)*y(s), s, 0, t) = 1 + t"), "has no solution");
  CHECK_REFUSES(solve_integral_equation("integral(sin(t - s)*y(s), s, 0, t) = t"), "has no solution");
  CHECK_REFUSES(solve_integral_equation("integral(if(s < t/2, 2, 1)*y(s), s, 0, t) = t"), "may jump");
  check_mentions(solve_integral_equation("integral(exp(t - s)*y(s), s, 0, t) = if(t > 0.4, 1, 0)").message,
                 "impulse");
  CHECK(solve_integral_equation("integral(y(s)/sqrt(t - s), s, 0, t) = 1").status == Status::blow_up);
  // Any multiple of t may be added.
  CHECK(solve_integral_equation("integral((2*t - 3*s)*y(s), s, 0, t) = t^2/2").status == Status::singular);
}

TEST_CASE("fractional derivatives may be nonlinear, coupled, or those of Riemann and Liouville") {
  check_integral_cases(
      {{"0;2", "integral(y'(s)/sqrt(t - s), s, 0, t) = pi/2 + (sqrt(t) - 1)^2 - y^2", "y(0) = -1",
        "sqrt(t) - 1"},
       {"0;1", "(integral(y(s)/sqrt(t - s), s, 0, t))' + y = pi/2 + sqrt(t)", "", "sqrt(t)"}},
      1e-5);
  check_promise(
      typed("0;3", "y;z",
            "integral(y'(s)/sqrt(pi*(t - s)), s, 0, t) = z;integral(z'(s)/sqrt(pi*(t - s)), s, 0, t) = -y",
            "y(0) = 1;z(0) = 0", "[exact]\ny = 'exp(-t)'"),
      {.tolerance = 1e-4});
}

TEST_CASE("a kernel that is a function without a formula may be singular or narrow at the diagonal") {
  for (const double width : {0.0, 1e-5}) {
    const ExternalFunction kernel = [=](double d, size_t derivative) {
      const double value = width > 0 ? std::exp(-d / width) / width : 1 / std::sqrt(d);
      if (derivative == 0) return value;
      return derivative == 1 ? -value / (width > 0 ? width : 2 * d) : std::nan("");
    };
    const Problem problem(
        {.interval = {0, 1}, .orders = {0}},
        [=](auto t, const auto& x, auto& f) {
          const auto integrand = [&](auto s, const auto& at_s) { return external(kernel, t - s) * at_s(0); };
          f[0] = x(0) + x.integral(integrand, 0, t) - (width > 0 ? 2 - exp(-t / width) : 1 + 2 * sqrt(t));
        },
        [](const auto&, auto&) {});
    const Result result = solve(problem, {.tolerance = 1e-8});
    REQUIRE(result.converged());
    CHECK(scaled_error(
              result.solution, +[](double) { return 1.0; }, 1e-8) <= 1);
  }
}

TEST_CASE("growth through a kernel from a seed below the tolerance is followed, or at least noticed") {
  check_integral_cases(
      {{"0;1", "y = 1e-9 + 4.5*integral(y(s)/sqrt(pi*(t - s)), s, 0, t)", "",
        "1e-9*exp(20.25*t)*erfc(-4.5*sqrt(t))"},
       {"0;1", "integral((1 - 40*(t - s))*y(s)/sqrt(t - s), s, 0, t) = 2e-8*sqrt(t)", "", "1e-8*exp(20*t)"}},
      1e-3);
  for (const char* equation : {"y = 1e-20 + 300*integral(y(s)/sqrt(t - s), s, 0, t)",
                               "integral((1 - 12000*(t - s))*y(s)/sqrt(t - s), s, 0, t) = 1e-25*sqrt(t)"})
    CHECK_FALSE(solve_integral_equation(equation, {.tolerance = 1e-3, .max_intervals = 60}).converged());
}

TEST_CASE("a Fredholm equation at an eigenvalue is singular, even if its data leave the eigenfunction out") {
  CHECK(solve_integral_equation("y = sin(2*pi*t) + pi^2*integral(min(t, s)*(1 - max(t, s))*y(s), s, 0, 1)")
            .status == Status::singular);
}

TEST_CASE("an equation of the first kind may have an integrand that is free of t") {
  check_integral_cases({{"0;1", "integral(y(s), s, 0, t) = sin(t)", "", "cos(t)"},
                        {"0;1", "integral(exp(y(s)), s, 0, t) = t + t^2/2", "", "log(1 + t)"},
                        {"0;1", "integral(cos(s)*y(s), s, t, 1) = sin(1) - sin(t)", "", "1"},
                        {"0;1", "integral(y'(s), s, 0, t) = t", "y(0) = 1", "1 + t"}},
                       1e-8);
}
