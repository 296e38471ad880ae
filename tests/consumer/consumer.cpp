#include <bvpkit/bvpkit.hpp>
#include <cmath>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}}, [](auto t, const auto& x, auto& f) { f[0] = x(0, 2) + sin(t); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0);
        g[1] = x.at(1)(0) - std::sin(1.0);
      });
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-9});
  std::cout << result.summary();
  return result.converged() && std::abs(result.solution(0.5)[0] - std::sin(0.5)) < 2e-9 ? 0 : 1;
}
