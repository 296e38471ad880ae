#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("right sides in place of residuals are refused") {
  const Shape pair{.interval = {0, 1}, .orders = {1, 1}, .names = {"y", "v"}};
  const char* const advice =
      "no equation uses y'. Equations are residuals, not right sides: write f[0] = x(0, 1)";
  CHECK_REFUSES(solve({pair, [](auto t, const auto& x, auto& f) { f[0] = x(1), f[1] = x(0) - sin(pi * t); },
                       end_values(0, 0)}),
                advice);
  CHECK_REFUSES(
      solve({pair, [](auto t, const auto& x, auto& f) { f[0] = x(1), f[1] = t < 0.5 ? x(0) : -x(0); },
             end_values(0, 0)}),
      advice);
  CHECK_REFUSES(
      solve({pair, [](double, const State<double>& x, Residuals<double>& f) { f[0] = x(1), f[1] = -x(0); },
             end_values(0, 1)}),
      advice);

  const Shape single{.interval = {0, 1}, .orders = {2}};
  CHECK_REFUSES(
      check({single, [](auto, const auto& x, auto& f) { f[0] = -x(0, 1) - x(0); }, end_values(0, 0)}),
      "or declare order 1");
  CHECK_REFUSES(solve({single, [](double, const State<double>& x, Residuals<double>& f) { f[0] = -x(0); },
                       end_values(0, 1)}),
                "no equation uses x0''");

  const Result half = solve(
      {pair, [](auto, const auto& x, auto& f) { f[0] = x(0, 1) - x(1), f[1] = -x(0); }, end_values(0, 1)});
  CHECK(half.status == Status::inconsistent_conditions);
  check_mentions(half.message, "no equation uses v'");
}

TEST_CASE("an order that is declared too high on purpose is accepted") {
  const auto decay = [](double t) { return std::exp(-t); };
  const auto start = [](const auto& x, auto& g) { g[0] = x.at(0)(0) - 1; };
  const Shape pair{.interval = {0, 1}, .orders = {1, 1}};
  const auto dae = [](auto, const auto& x, auto& f) { f[0] = x(0, 1) - x(1), f[1] = x(0) + x(1); };
  CHECK(check_against({pair, dae, start}, decay) == "The error is within the tolerance.");
  check_against({pair, dae, [](const auto& x, auto& g) { g[0] = x.at(0)(0) - 1, g[1] = x.at(0)(1) + 1; }},
                decay);

  const Shape single{.interval = {0, 1}, .orders = {2}};
  check_against({single, [](auto, const auto& x, auto& f) { f[0] = x(0, 1) + x(0); }, start}, decay);
  check_against({single, [eps = 0.0](auto, const auto& x, auto& f) { f[0] = eps * x(0, 2) + x(0, 1) + x(0); },
                 end_values(1, decay(1))},
                decay);
}
