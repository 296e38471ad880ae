// eps y'' = y' with y(0) = 1 and y(1) = 0 has a layer of width eps at the right end.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const double eps = 1e-5;
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}},
      [=](auto, const auto& x, auto& f) { f[0] = eps * x(0, 2) - x(0, 1); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0) - 1;
        g[1] = x.at(1)(0);
      });
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-8});
  std::cout << result.summary() << "y(1 - eps) = " << result.solution(1 - eps) << '\n';
  return result.converged() ? 0 : 1;
}
