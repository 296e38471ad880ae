// The radius R of a polytrope of index 3: y'' + 2 y' / r + y^3 = 0, y(0) = 1, y'(0) = 0, y(R) = 0.
// With r = R t the radius is a parameter. The singular end needs no special input.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}, .parameters = {5}},
      [](auto t, const auto& x, auto& f) {
        f[0] = x(0, 2) + 2 / t * x(0, 1) + pow(x.parameter(0), 2) * pow(x(0), 3);
      },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0) - 1;
        g[1] = x.at(0)(0, 1);
        g[2] = x.at(1)(0);
      });
  const auto guess = [](double t) { return std::vector{(1 - t) / (1 + 4 * t * t)}; };
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-9, .guess = guess});
  std::cout << result.summary() << "R = " << result.solution.parameters() << '\n';
  return result.converged() ? 0 : 1;
}
