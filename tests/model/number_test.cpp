#include <Eigen/LU>
#include <thread>

#include "bvpkit/eigen_traits.hpp"
#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

constexpr double heater_start = 0.3712, heater_end = 0.3713, heat = 1e4;

/// Solves y'' + source(t) = 0 for a narrow heater, and returns how often the equations were called.
template <class Heater>
int calls_for_heater(Heater source) {
  int calls = 0;
  const auto ramp = [](double z) { return z > 0 ? z * z / 2 : 0; };
  const auto bend = [&](double t) { return ramp(t - heater_start) - ramp(t - heater_end); };
  check_against({{.interval = {0, 1}, .orders = {2}},
                 [&](auto t, const auto& x, auto& f) { ++calls, f[0] = x(0, 2) + source(t); },
                 end_values(0, 0)},
                [&](double t) { return heat * (t * bend(1) - bend(t)); });
  return calls;
}

}  // namespace

TEST_CASE("logic on comparisons keeps the recording") {
  CHECK(calls_for_heater([](Number t) { return select(t > heater_start && t < heater_end, heat, 0); }) == 1);
  CHECK(calls_for_heater([](Number t) { return select(t < heater_start || t > heater_end, 0, heat); }) == 1);
  CHECK(calls_for_heater(
            [](Number t) { return (!(t < heater_start) && !(t > heater_end)) * Number(heat); }) == 1);
  const auto guarded = [](Number t) {
    return t > 0.2 && sqrt(t - 0.2) > std::sqrt(heater_start - 0.2) && t < heater_end;
  };
  CHECK(calls_for_heater([&](Number t) { return select(guarded(t), heat, 0); }) == 1);
}

TEST_CASE("a narrow stretch between branches on the variable is seen") {
  const bool is_on = heat > 0;
  CHECK(calls_for_heater(
            [&](Number t) { return select(is_on && t > heater_start && t < heater_end, heat, 0); }) > 1);
  CHECK(calls_for_heater([](Number t) { return heat * (t > heater_start) * (2 * t < 2 * heater_end); }) > 1);
  CHECK(calls_for_heater([](Number t) { return t > heater_end ? 0 : t > heater_start ? heat : 0; }) > 1);
}

TEST_CASE("comparisons still serve as bool") {
  const Number one = 1;
  const Number nan = std::numeric_limits<Number>::quiet_NaN();
  CHECK(static_cast<bool>(!(nan > 0)));
  CHECK(static_cast<bool>(nan > 0 || one > 0));
  CHECK((one > 0) - (one < 0) == 1);
  auto holds = one > 0 && one < 2;
  holds &= one > 3;
  CHECK(!static_cast<bool>(holds));
  const std::vector<Number> knots{0, 0.5};
  size_t i = 0;
  while (i < knots.size() && knots.at(i) < one) ++i;
  CHECK(i == 2);
  CHECK(!(one < 0 && knots.at(i) == 0));
}

TEST_CASE("Eigen's algorithms work on Number") {
  using Pair = Eigen::Matrix<Number, 2, 1>;
  const auto solves = [](auto curvature, double left, auto exact) {
    check_against({{.interval = {0, 1}, .orders = {2}},
                   [=](auto, const auto& x, auto& f) { f[0] = x(0, 2) - curvature(x(0, 1)); },
                   end_values(left, 0)},
                  exact);
  };
  const auto falling = [](double t) { return (std::exp(-t) - std::exp(-1)) / (1 - std::exp(-1)); };
  solves([](Number slope) { return Pair(slope, 0.0).cwiseAbs().sum(); }, 1, falling);
  solves([](Number slope) { return Pair(slope, -slope).maxCoeff(); }, 1, falling);
  solves([](Number slope) { return (Eigen::Vector2d(0.6, 0.8) * slope).norm(); }, 1, falling);
  const auto turned_back = [](Number slope) {
    Eigen::Matrix<Number, 2, 2> turn;
    turn << std::cos(pi / 2), 1.0, -1.0, std::cos(pi / 2);
    return Pair(turn.partialPivLu().solve(Pair(1.0, slope)))[0];
  };
  solves(turned_back, 1, falling);
}

TEST_CASE("a Number that outlives its callable throws") {
  const char* const complaint = "outside the call that it came from";
  const Shape shape{.interval = {0, 1}, .orders = {2}};
  Number kept;
  const auto keeps = [&](auto, const auto& x, auto& f) { kept = x(0, 1), f[0] = x(0, 2) - x(0); };
  REQUIRE(solve({shape, keeps, end_values(0, 1)}).converged());
  CHECK_REFUSES(2 * kept, complaint);
  CHECK_REFUSES(kept.value(), complaint);
  std::thread([&] { CHECK_REFUSES(sin(kept), complaint); }).join();
  // The next solve reuses what the number points to.
  CHECK_REFUSES(
      solve({shape, [&](auto, const auto& x, auto& f) { f[0] = x(0, 2) - kept; }, end_values(0, 1)}),
      complaint);
  CHECK_REFUSES(solve({shape, [&](auto, const auto&, auto& f) { f[0] = kept; }, end_values(0, 1)}),
                complaint);
  CHECK_REFUSES(solve({shape, keeps, [&](const auto& x, auto& g) { g[0] = x.at(0)(0), g[1] = kept; }}),
                complaint);
  CHECK_REFUSES(solve({shape, keeps, end_values(0, 1)},
                      {.progress = [&](const MeshStep&) { return kept.value() > 0; }}),
                complaint);
}
