#include "support/check.hpp"
#include "support/random.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// t = shift + length * s, and each unknown and equation has a unit of its own.
struct Units {
  double shift = 0, length = 1;
  std::array<double, 2> unknown{1, 1}, equation{1, 1};
};

/// Two unknowns on s in [0, 1]. `y(j, d)` is a derivative by s.
template <class Equations>
Result solve_in(const Units& units, std::array<size_t, 2> orders, Equations equations,
                const std::vector<std::array<double, 3>>& conditions) {
  const auto [left, right] = std::minmax({units.shift, units.shift + units.length});
  const Problem problem(
      {.interval = {left, right}, .orders = {orders[0], orders[1]}},
      [=](auto t, const auto& x, auto& f) {
        const auto y = [&](size_t j, size_t d = 0) {
          return x(j, d) * (std::pow(units.length, d) / units.unknown[j]);
        };
        const std::array<Number, 2> residuals = equations((t - units.shift) / units.length, y);
        for (const size_t j : {0U, 1U}) f[j] = units.equation[j] * residuals[j];
      },
      [=](const auto& x, auto& g) {
        for (size_t c = 0; c < conditions.size(); ++c) {
          const auto j = static_cast<size_t>(conditions[c][0]);
          g[c] = x.at(units.shift + conditions[c][1] * units.length)(j) - conditions[c][2] * units.unknown[j];
        }
      });
  return solve(problem, {.tolerance_for = {{0, 0, {1e-7 * units.unknown[0], 1e-7}},
                                           {1, 0, {1e-7 * units.unknown[1], 1e-7}}}});
}

template <class Equations>
void check_invariance(std::array<size_t, 2> orders, Equations equations,
                      const std::vector<std::array<double, 3>>& conditions) {
  const Result plain = solve_in({}, orders, equations, conditions);
  REQUIRE(plain.converged());
  Random random(7);
  const auto unit = [&] { return random.log_between(1e-12, 1e12); };
  for (int trial = 0; trial < 12; ++trial) {
    Units units{0, random.sign() * unit(), {unit(), unit()}, {unit(), -unit()}};
    if (trial % 2 == 1) units.shift = random.between(-10, 10) * units.length;
    INFO("trial ", trial);
    const Result result = solve_in(units, orders, equations, conditions);
    REQUIRE_MESSAGE(result.converged(), result.message);
    ErrorTally tally(1e-7);
    for (const double s : points_in(plain.solution, {0.4})) {
      const Values x = result.solution(units.shift + s * units.length);
      tally.add({x[0] / units.unknown[0], x[1] / units.unknown[1]}, plain.solution(s));
    }
    CHECK(tally.worst() <= 2);
    CHECK(result.work.evaluations <= 3 * plain.work.evaluations);
  }
}

}  // namespace

TEST_CASE("units, shifts and reflections change neither the outcome nor, by much, the work") {
  using Pair = std::array<Number, 2>;
  SUBCASE("a linear layer") {
    check_invariance({2, 1},
                     [](auto s, auto y) {
                       return Pair{1e-4 * y(0, 2) + (1 + s) * y(0, 1) - y(1), y(1, 1) + y(0)};
                     },
                     {{0, 0, 1}, {0, 1, 0}, {1, 0, 1}});
  }
  SUBCASE("Troesch's problem as a system") {
    check_invariance({1, 1},
                     [](auto, auto y) {
                       return Pair{y(0, 1) - y(1), y(1, 1) - 8 * sinh(8 * y(0))};
                     },
                     {{0, 0, 0}, {0, 1, 1}});
  }
  SUBCASE("a shock that needs a strategy") {
    check_invariance({2, 0},
                     [](auto, auto y) {
                       return Pair{1e-3 * y(0, 2) + y(1) * y(0, 1) - y(0), y(1) - y(0)};
                     },
                     {{0, 0, -1}, {0, 1, 1.3}});
  }
  SUBCASE("index 1 with a narrow source") {
    check_invariance(
        {2, 0},
        [](auto s, auto y) {
          return Pair{y(0, 2) - y(1), y(1) + pow(y(1), 3) - y(0) - exp(-pow((s - 0.3) / 1e-3, 2))};
        },
        {{0, 0, 0}, {0, 1, 1}});
  }
  SUBCASE("linear index 2") {
    check_invariance({1, 0},
                     [](auto s, auto y) {
                       return Pair{y(0, 1) + y(0) - (1 + s) * y(1), y(0) - sin(9 * s)};
                     },
                     {});
  }
}
