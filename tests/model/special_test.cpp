#include <array>

#include "model/differentiate.hpp"
#include "model/enclosure.hpp"
#include "model/rewrite.hpp"
#include "support/random.hpp"
#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

struct SpecialCase {
  const char* name;
  Number (*function)(const Number&);
  /// Where it is smooth, and a wider range for enclosures.
  Interval smooth, wide;
};

const auto special_cases = std::to_array<SpecialCase>({
    {"cbrt", [](const Number& x) { return cbrt(x); }, {-5, -1}, {-3, 3}},
    {"gamma", [](const Number& x) { return tgamma(x); }, {1, 4}, {-4, 6}},
    {"lgamma", [](const Number& x) { return lgamma(x); }, {-1.6, -1.4}, {-4, 6}},
    {"lambertw", [](const Number& x) { return lambertw(x); }, {0, 9}, {-1, 9}},
    {"airyai", [](const Number& x) { return airyai(x); }, {-6, 3}, {-30, 9}},
    {"airybi", [](const Number& x) { return airybi(x); }, {-6, 3}, {-30, 9}},
    {"besselj 0", [](const Number& x) { return besselj(0, x); }, {-9, 9}, {-20, 20}},
    {"besselj -3", [](const Number& x) { return besselj(-3, x); }, {-9, 9}, {-20, 20}},
    {"besselj 0.3", [](const Number& x) { return besselj(0.3, x); }, {1, 9}, {-1, 20}},
    {"bessely 1", [](const Number& x) { return bessely(1, x); }, {1, 9}, {-1, 20}},
    {"besseli 2", [](const Number& x) { return besseli(2, x); }, {-4, 4}, {-9, 9}},
    {"besseli -0.5", [](const Number& x) { return besseli(-0.5, x); }, {1, 4}, {-1, 9}},
    {"besselk 0", [](const Number& x) { return besselk(0, x); }, {1, 4}, {-1, 9}},
    {"expint 2", [](const Number& x) { return expint(2, x); }, {1, 4}, {-1, 9}},
    {"legendre 9", [](const Number& x) { return legendre(9, x); }, {-1.2, 1.2}, {-1.5, 1.5}},
    {"floor", [](const Number& x) { return floor(x); }, {2.1, 2.9}, {-5, 5}},
    {"mod", [](const Number& x) { return mod(x, -0.7); }, {0.1, 0.6}, {-5, 5}},
    {"spline",
     [](const Number& x) {
       const Table table({0, 1, 1.5, 4, 5, 7}, {3, 1, 2, 9, 2, 1}, Interpolation::cubic);
       return table(x);
     },
     {1.6, 3.9},
     {-3, 10}},
});

double evaluated_at(const Number& expression, double t) {
  return detail::rewrite(expression, [&](const detail::Node&) { return Number(t); }).value();
}

/// The solution of y' = rate(t), y(0) = 0, on [0, end].
template <class Rate, class Exact>
void check_quadrature(double end, Rate rate, Exact exact, double tolerance = 1e-9) {
  check_against({{.interval = {0, end}, .orders = {1}},
                 [&](auto t, const auto& x, auto& f) { f[0] = x(0, 1) - rate(t); },
                 [](const auto& x, auto& g) { g[0] = x.at(0)(0); }},
                exact, {.tolerance = tolerance});
}

}  // namespace

TEST_CASE("special functions satisfy identities that do not define them") {
  const auto agree = [](double value, double expected) {
    return is_near(value, expected, 1e-14 * std::abs(expected));
  };
  for (const double x : {0.3, 1.7, 12.5}) {
    CHECK(agree(besselj(0.5, x), std::sqrt(2 / (pi * x)) * std::sin(x)));
    CHECK(agree(besselk(1.5, x), std::sqrt(pi / (2 * x)) * std::exp(-x) * (1 + 1 / x)));
    CHECK(agree(besselj(1, x) * bessely(0, x) - besselj(0, x) * bessely(1, x), 2 / (pi * x)));
    CHECK(agree(besseli(2, x) * besselk(3, x) + besseli(3, x) * besselk(2, x), 1 / x));
    CHECK(agree(2 * expint(3, x) + x * expint(2, x), std::exp(-x)));
    CHECK(agree(lambertw(x * std::exp(x)), x));
    CHECK(agree(legendre(3, x), (5 * x * x - 3) * x / 2));
    CHECK(agree(tgamma(Number(x + 1)).value(), x * std::tgamma(x)));
    CHECK(agree(besselj(-3, -x), besselj(3, x)));
  }
  CHECK(agree(airyai(0), 1 / (std::cbrt(9.0) * std::tgamma(2.0 / 3))));
  CHECK(agree(airybi(0), std::sqrt(3.0) * airyai(0)));
  CHECK(std::isnan(besselk(0, -1) + 0));
  CHECK(std::isnan(lambertw(-0.4)));
  CHECK(bessely(0, 0) == -infinity);
}

TEST_CASE("each derivative of a special function is the slope of the one before") {
  for (const SpecialCase& own : special_cases) {
    detail::Graph graph;
    Number function = own.function(graph.variable());
    for (int order = 1; order <= 6; ++order) {
      const Number slope = detail::total_derivative({&function, 1})[0];
      for (const double share : {0.03, 0.41, 0.93}) {
        const double t = std::lerp(own.smooth.left, own.smooth.right, share);
        constexpr double h = 3e-4;
        const auto across = [&](double step) {
          return evaluated_at(function, t + step) - evaluated_at(function, t - step);
        };
        const double expected = (8 * across(h) - across(2 * h)) / (12 * h);
        INFO(std::string(own.name), ", order ", order, " at ", t);
        CHECK(is_near(evaluated_at(slope, t), expected,
                      1e-8 * (std::abs(expected) + std::abs(evaluated_at(function, t)))));
      }
      function = slope;
    }
  }
}

TEST_CASE("an enclosure of a special function holds its samples, and shrinks with its cell") {
  Random random(17);
  for (const SpecialCase& own : special_cases) {
    detail::Graph graph;
    Number function = own.function(graph.variable());
    for (int order = 0; order < 3 && !detail::Graph::is_constant(function); ++order) {
      INFO(std::string(own.name), ", order ", order);
      detail::Encloser encloser(graph, {&function, 1});
      const auto values_on = [&](double left, double right) {
        encloser.evaluate(right - left,
                          [&](const detail::Node&) { return detail::Enclosure::of_variable(left, right); });
        return encloser[0].values;
      };
      size_t outside = 0;
      for (int cell = 0; cell < 60; ++cell) {
        const double left = random.between(own.wide.left, own.wide.right);
        const double right = left + random.log_between(0.02, 5);
        const detail::Range values = values_on(left, right);
        for (int q = 0; q < 12; ++q) {
          const double value = evaluated_at(function, random.between(left, right));
          outside +=
              std::max(values.low - value, value - values.high) > 1e-12 * (1 + std::abs(value)) ? 1U : 0U;
        }
      }
      CHECK(outside == 0);
      const double inside = std::lerp(own.smooth.left, own.smooth.right, 0.37);
      CHECK(values_on(inside, inside + 1e-8).width() < 1e-4);
      function = detail::total_derivative({&function, 1})[0];
    }
  }
}

TEST_CASE("the functions of <cmath> give on a recording what they give for double") {
  const auto all = [](auto x) {
    return std::array{fabs(x),          floor(x),     ceil(x),        trunc(x),      round(x),
                      fmod(x, 0.75),    fmin(x, 1.0), fmax(x, 1.0),   fdim(x, 1.0),  copysign(2.0, x),
                      hypot(x, 2.0),    exp2(x),      cbrt(x),        log2(x + 5.0), log10(x + 5.0),
                      tgamma(x + 5.25), ldexp(x, 3),  fma(x, x, 1.0), mod(x, 0.75),  heaviside(x),
                      sech(x),          besselj(2, x)};
  };
  detail::Graph graph;
  const auto recorded = all(graph.variable());
  CHECK_FALSE(graph.inspected);
  for (const double x : {-3.0, -2.5, -2.0, -1.0, -0.5, -0.2, 0.0, 0.5, 1.0, 1.5, 2.0, 2.7, 3.0}) {
    const auto plain = all(x);
    for (size_t f = 0; f < plain.size(); ++f) {
      INFO("function ", f, " at ", x);
      CHECK(is_near(evaluated_at(recorded[f], x), plain[f], 1e-14 * std::abs(plain[f])));
    }
  }
  CHECK(mod(-1, 3) == 2);
  CHECK(log10(Number(1000)).value() == 3);
}

TEST_CASE("a bad order of a special function is refused") {
  CHECK_REFUSES(legendre(2.5, 0.1), "legendre(n, x) must be a whole number from 0 to 1000, not 2.5");
  CHECK_REFUSES(expint(-1, 0.1), "whole number");
  CHECK_REFUSES(besselj(1e9, 0.1), "from -1000 to 1000");
  CHECK_REFUSES(typed("0;1", "y", "y' = besselj(t, 1)", "y(0) = 0"), "must be a constant");
}

TEST_CASE("special functions of the variable and of unknowns keep the promise") {
  const Options tight{.tolerance = 1e-10};
  check_promise(
      typed("-10;2", "y", "y'' = t*y", "y(-10) = airyai(-10);y(2) = airyai(2)", "[exact]\ny = 'airyai(t)'"),
      tight);
  check_promise(
      typed("0;3", "y", "y' = 1 + lambertw(t*exp(t)) - lambertw(y*exp(y))", "y(0) = 0", "[exact]\ny = 't'"),
      tight);
  check_promise(
      typed("0;2", "y", "y' = bessely(0, t)*t", "y(2) = 2*bessely(1, 2)", "[exact]\ny = 't*bessely(1, t)'"),
      tight);
  check_promise(typed("-1;2", "y", "y' = cbrt(t - 0.3)", "y(0.3) = 0", "[exact]\ny = '0.75*cbrt(t - 0.3)^4'"),
                {.tolerance = 1e-8});
  check_promise(typed("0;1", "y", "y' = hypot(y, 1)", "y(0) = 0", "[exact]\ny = 'sinh(t)'"), tight);
  // Index 3 takes the second derivative.
  check_promise(
      typed("1;5", "x;v;a", "x' = v;v' = a;x = besselj(0, t)", "",
            "[exact]\nx = 'besselj(0, t)'\nv = '-besselj(1, t)'\na = 'besselj(1, t)/t - besselj(0, t)'"));
}

TEST_CASE("a narrow peak made with a special function is seen") {
  constexpr double width = 1e-6, centre = 0.3712;
  // The integral of E_2 is -E_3.
  check_quadrature(
      1, [&](Number t) { return expint(2, abs(t - centre) / width) / width; },
      [&](double t) {
        return t < centre ? expint(3, (centre - t) / width) : 1 - expint(3, (t - centre) / width);
      },
      1e-6);
  // A pulse where J_1 exceeds a value just below its first maximum, at 1.8411837813.
  constexpr double start = 1.8411;
  const double level = besselj(1, start);
  double end = 1.8413;
  for (int step = 0; step < 9; ++step)
    end -= (besselj(1, end) - level) / (besselj(0, end) - besselj(1, end) / end);
  check_quadrature(
      30, [&](Number t) { return 1e4 * heaviside(besselj(1, t) - level); },
      [&](double t) { return 1e4 * (std::clamp(t, start, end) - start); }, 1e-6);
}

TEST_CASE("every step of floor and mod is known to the mesh") {
  check_quadrature(
      2500, [](Number t) { return floor(t); },
      [](double t) { return std::floor(t) * (t - (std::floor(t) + 1) / 2); });
  check_quadrature(
      1200, [](Number t) { return select(mod(t, 1) > 0.4 && mod(t, 1) < 0.4001, 1, 0); },
      [](double t) { return 1e-4 * std::floor(t) + std::clamp(t - std::floor(t) - 0.4, 0.0, 1e-4); }, 1e-6);
}

TEST_CASE("the steps of an unknown are solved for") {
  // y' = 1 + floor(y) takes the time 1 / (n + 1) from n to n + 1.
  const auto staircase = [](double t) {
    double n = 0;
    for (; t > 1 / (n + 1); ++n) t -= 1 / (n + 1);
    return n + (n + 1) * t;
  };
  for (const double tolerance : {1e-4, 1e-9}) {
    check_against({{.interval = {0, 2.5}, .orders = {1}},
                   [](auto, const auto& x, auto& f) { f[0] = x(0, 1) - 1 - floor(x(0)); },
                   [](const auto& x, auto& g) { g[0] = x.at(0)(0); }},
                  staircase, {.tolerance = tolerance});
  }
}

TEST_CASE("more steps than a mesh can hold are refused, not sampled") {
  const Result result = solve_file(typed("0;1", "y", "y' = if(mod(2e6*t, 1) < 1e-5, 1e5, 0)", "y(0) = 0"));
  CHECK(result.status == Status::limit_reached);
  check_mentions(result.message, "more than 500000 rows or steps");
}

TEST_CASE("steps without end on an infinite interval") {
  check_promise(typed("0;inf", "y", "y' = 2^(-floor(t))", "y(0) = 0",
                      "[exact]\ny = '2 - (2 - mod(t, 1))*2^(-floor(t))'"));
}
