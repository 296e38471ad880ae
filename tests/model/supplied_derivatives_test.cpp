#include "solve/trivial.hpp"
#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

using PlainState = const State<double>&;

Shape unit_shape() { return {.interval = {0, 1}, .orders = {2}}; }

// y'' + k^2 y + q = 0 with y = 0 at both ends: a strut just below its buckling load.
constexpr double wave_number = 3.1415, side_load = 1e-5;
constexpr double stiffness = wave_number * wave_number;
double strut(double t) {
  return side_load / stiffness * (std::cos(wave_number * (t - 0.5)) / std::cos(wave_number / 2) - 1);
}

void check_no_remark(const std::string& message) { CHECK(message == "The error is within the tolerance."); }

}  // namespace

TEST_CASE("a wrong Jacobian is named, and replaced by differences") {
  const auto diffusion = [](double by_curvature, double by_value) {
    const Problem problem(
        unit_shape(),
        [](double, PlainState x, Residuals<double>& f) { f[0] = 1e-9 * x(0, 2) - 2.5e-8 * x(0); },
        end_values(0, 1),
        [=](double, PlainState, Jacobian& partials) {
          partials(0, 0, 2) = by_curvature;
          partials(0, 0, 0) = by_value;
        });
    return check_against(problem, [](double t) { return std::sinh(5 * t) / std::sinh(5); });
  };
  check_no_remark(diffusion(1e-9, -2.5e-8));
  check_mentions(diffusion(1, -2.5e-8), "gives 1 for the derivative of equation 1 by x0'' at");
  check_mentions(diffusion(1e-9, 2.5e-8), "equation 1 by x0 at");
  check_mentions(diffusion(0, -2.5e-8), "equation 1 by x0'' at");
  check_mentions(diffusion(1e-9, std::nan("")), "equation 1 by x0 at");
  check_mentions(diffusion(1e-9, -2.5001e-8), "where the values show -2.5e-08");
}

TEST_CASE("a wrong Jacobian of a system is found by equation, unknown and stretch") {
  // u' = v, v' = -p u with u(0) = 0, v(0) = 1, u(1) = sin 1.
  const auto solve_with_flaw = [](auto flaw) {
    const Problem problem(
        {.interval = {0, 1}, .orders = {1, 1}, .parameters = {1.2}, .names = {"u", "v"}},
        [](double, PlainState x, Residuals<double>& f) {
          f[0] = x(0, 1) - x(1), f[1] = x(1, 1) + x.parameter(0) * x(0);
        },
        [](const auto& x, auto& g) {
          g[0] = x.at(0)(0), g[1] = x.at(0)(1) - 1, g[2] = x.at(1)(0) - std::sin(1);
        },
        [=](double t, PlainState x, Jacobian& partials) {
          partials(0, 0, 1) = partials(1, 1, 1) = 1;
          partials(0, 1, 0) = -1;
          partials(1, 0, 0) = x.parameter(0);
          partials.parameter(1, 0) = x(0);
          flaw(t, partials);
        });
    return check_against(problem, [](double t) { return std::sin(t); });
  };
  check_no_remark(solve_with_flaw([](double, Jacobian&) {}));
  check_mentions(solve_with_flaw([](double, Jacobian& j) { j(1, 1, 1) = 0; }), "equation 2 by v'");
  check_mentions(solve_with_flaw([](double, Jacobian& j) { j.parameter(1, 0) *= 1e12; }),
                 "equation 2 by parameter 0");
  check_mentions(solve_with_flaw([](double t, Jacobian& j) { j(0, 1, 0) = t > 0.9 ? 1 : -1; }),
                 "equation 1 by v at t = 0.9");
}

TEST_CASE("a right Jacobian stands at kinks, in noise and in any units") {
  const auto message_of = [](auto term, auto slope, double right, const Options& options) {
    const Problem problem(
        unit_shape(), [=](double, PlainState x, Residuals<double>& f) { f[0] = x(0, 2) - term(x(0)); },
        end_values(-right, right),
        [=](double, PlainState x, Jacobian& partials) {
          partials(0, 0, 2) = 1;
          partials(0, 0, 0) = -slope(x(0));
        });
    return solve(problem, options).message;
  };
  const auto kink = [](double y) { return std::abs(y); };
  const auto step = [](double y) { return y < 0 ? -1.0 : 1.0; };
  check_no_remark(message_of(kink, step, 1, {}));
  CHECK(message_of(kink, step, 0, {}) ==
        "The error is within the tolerance. The solution is the trivial one: zero, within the tolerance." +
            std::string(detail::advice_on_trivial));
  const auto cosh = [](double y) { return std::cosh(y); };
  check_no_remark(
      message_of([](double y) { return std::sinh(static_cast<float>(y)); }, cosh, 1, {.tolerance = 1e-4}));
  check_no_remark(
      message_of([](double y) { return (1e8 + std::sinh(y)) - 1e8; }, cosh, 1, {.tolerance = 1e-4}));
  check_no_remark(message_of([](double y) { return std::sinh(y) + 1e-9 * std::sin(1e13 * y); }, cosh, 1, {}));
  for (const double unit : {1e-12, 1e12}) {
    check_no_remark(message_of([=](double y) { return unit * std::sinh(y / unit); },
                               [=](double y) { return std::cosh(y / unit); }, unit,
                               {.tolerance = {1e-6 * unit, 1e-6}}));
  }
}

TEST_CASE("a term that value() hides is recovered") {
  const Options rough{.tolerance = 1e-3};
  const auto hides_value = [](auto, const auto& x, auto& f) {
    f[0] = x(0, 2) + stiffness * x(0).value() + side_load;
  };
  check_mentions(check_against({unit_shape(), hides_value, end_values(0, 0)}, strut, rough),
                 "equation 1 by x0 at");
  const auto hides_curvature = [](double, const auto& x, auto& f) {
    f[0] = x(0, 2).value() + stiffness * x(0) + side_load;
  };
  check_mentions(check_against({unit_shape(), hides_curvature, end_values(0, 0)}, strut, rough),
                 "by x0'' at");
  const auto straight = [](auto, const auto& x, auto& f) { f[0] = x(0, 2); };
  const auto hidden_end = [](const auto& x, auto& g) {
    g[0] = x.at(0)(0), g[1] = std::exp(x.at(1)(0).value()) - 2;
  };
  check_mentions(
      check_against({unit_shape(), straight, hidden_end}, [](double t) { return t * std::log(2); }),
      "condition 2 by x0(1)");
}

TEST_CASE("a wrong derivative of an external function is named") {
  const auto load = [](double y, size_t derivative) {
    return derivative == 0 ? stiffness * y + side_load : 0;
  };
  const auto loaded = [=](auto, const auto& x, auto& f) { f[0] = x(0, 2) + external(load, x(0)); };
  check_mentions(check_against({unit_shape(), loaded, end_values(0, 0)}, strut, {.tolerance = 1e-3}),
                 "external function of x0 in equation 1 has a wrong derivative of order 1");

  const auto steep = [](double y, size_t derivative) { return derivative == 0 ? std::exp(y) : 1e12; };
  const Problem in_condition(
      unit_shape(), [](auto, const auto& x, auto& f) { f[0] = x(0, 2); },
      [=](const auto& x, auto& g) { g[0] = x.at(0)(0), g[1] = external(steep, x.at(1)(0)) - 2; });
  check_mentions(check_against(in_condition, [](double t) { return t * std::log(2); }),
                 "x0(1) in condition 2");

  // y = 1 solves y'' = t (integral of y(s)^2 t ds - t).
  const auto square = [](double y, size_t derivative) { return derivative == 0 ? y * y : 1e12; };
  const auto with_kernel = [=](auto t, const auto& x, auto& f) {
    f[0] = x(0, 2) + t - x.integral([&](auto, const auto& at) { return t * external(square, at(0)); }, 0, 1);
  };
  check_mentions(check_against({unit_shape(), with_kernel, end_values(1, 1)}, [](double) { return 1.0; },
                               {.guess = {1.1}}),
                 "external function of x0 in equation 1");
}

TEST_CASE("index reduction on a wrong derivative is refused") {
  const auto driven = [](double flaw) {
    const auto path = [=](double t, size_t derivative) {
      return std::exp(2 * t) * std::pow(2, derivative) * (derivative == 2 ? flaw : 1);
    };
    return solve(
        {{.interval = {0, 1}, .orders = {2, 0}},
         [=](auto t, const auto& x, auto& f) { f[0] = x(0, 2) - x(1), f[1] = x(0) - external(path, t); },
         [](const auto&, auto&) {}});
  };
  check_no_remark(driven(1).message);
  const Result result = driven(1.001);
  CHECK(result.status == Status::inconsistent_callable);
  check_mentions(result.message, "external function of t in equation 2 has a wrong derivative of order 2");
}

TEST_CASE("a callable with hidden state is not trusted") {
  double last = 0;
  const auto remembers = [&](double t, PlainState x, Residuals<double>& f) {
    f[0] = x(0, 2) - 1 - 1e-3 * (t < last ? 1 : 0) * (1 + t);
    last = t;
  };
  const Result result = solve({unit_shape(), remembers, end_values(0, 0)}, {.tolerance = 1e-3});
  CHECK(result.status == Status::inconsistent_callable);
  check_mentions(result.message, "for the same arguments");

  // An inner iteration that starts from its last result leaves harmless noise, even where the solution is 0.
  int calls = 0;
  const auto jitters = [&](double, PlainState x, Residuals<double>& f) {
    f[0] = x(0, 2) + 1e-10 * std::sin(++calls);
  };
  check_against(
      {unit_shape(), jitters, end_values(0, 0), [](double, PlainState, Jacobian& j) { j(0, 0, 2) = 1; }},
      [](double) { return 0.0; });

  // Both functions would see the last k once the callable has returned.
  double k = 0;
  const auto sums = [&](auto t, const auto& x, auto& f) {
    f[0] = x(0, 2);
    for (const double next : {1.0, 2.0}) {
      k = next;
      f[0] -= external([&](double s, size_t) { return k * s; }, t);
    }
  };
  check_against({unit_shape(), sums, end_values(0, 0.5)}, [](double t) { return t * t * t / 2; });
}
