// The periodic state of a voltage doubler, by nodal analysis in SI units. Its transient lasts hundreds of
// periods, and none of them is computed. The pump capacitor floats, so the matrix in front of the derivatives
// is singular.
#include <bvpkit/bvpkit.hpp>
#include <cmath>
#include <iostream>
#include <numbers>

namespace {

constexpr double period = 1e-3, load = 1e4;

/// Shockley's law.
template <class Voltage>
Voltage diode(const Voltage& voltage) {
  using std::exp;
  return 1e-14 * (exp(voltage / 0.02585) - 1);
}

}  // namespace

int main() {
  enum Node : std::size_t { input, middle, output };
  const bvpkit::Problem problem(
      {.interval = {0, period}, .orders = {1, 1, 1}},
      [](auto t, const auto& u, auto& f) {
        const auto pumped = 1e-6 * (u(input, 1) - u(middle, 1));
        f[input] = pumped + (u(input) - 5 * sin(2 * std::numbers::pi * t / period)) / 10;
        f[middle] = diode(u(middle) - u(output)) - diode(-u(middle)) - pumped;
        f[output] = 1e-4 * u(output, 1) + u(output) / load - diode(u(middle) - u(output));
      },
      [](const auto& u, auto& g) {
        for (const Node node : {input, middle, output}) g[node] = u.at(0)(node) - u.at(period)(node);
      });
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-8});
  std::cout << result.summary();
  if (!result.converged()) return 1;

  // No capacitor gains charge over a period, so each diode carries the load's mean current.
  constexpr int samples = 20'000;
  double clamped = 0;
  double passed = 0;
  double drawn = 0;
  for (int i = 0; i < samples; ++i) {
    const bvpkit::Values u = result.solution(period * i / samples);
    clamped += diode(-u[middle]) / samples;
    passed += diode(u[middle] - u[output]) / samples;
    drawn += u[output] / load / samples;
  }
  std::cout << "mean output " << drawn * load << " V; mean currents " << clamped << ", " << passed << " and "
            << drawn << " A\n";
  return std::abs(clamped / drawn - 1) < 1e-5 && std::abs(passed / drawn - 1) < 1e-5 ? 0 : 1;
}
