// The periodic state of a capacitor that floats between two resistors, in SI units. The matrix in front of
// the derivatives is singular, and periodicity is simply asked of both voltages.
#include <bvpkit/bvpkit.hpp>
#include <iostream>
#include <numbers>

int main() {
  const double period = 0.01;
  const bvpkit::Problem problem(
      {.interval = {0, period}, .orders = {1, 1}},
      [=](auto t, const auto& u, auto& f) {
        const auto current = 1e-6 * (u(0, 1) - u(1, 1));
        f[0] = current + (u(0) - cos(2 * std::numbers::pi * t / period)) / 1000;
        f[1] = u(1) / 2000 - current;
      },
      [=](const auto& u, auto& g) {
        for (const std::size_t node : {0U, 1U}) g[node] = u.at(0)(node) - u.at(period)(node);
      });
  const bvpkit::Result result = bvpkit::solve(problem);
  std::cout << result.summary() << "voltages at 0: " << result.solution(0) << '\n';
  return result.converged() ? 0 : 1;
}
