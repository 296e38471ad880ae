// The boundary layer on a flat plate. The interval is infinite, and the unknown grows without bound.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, bvpkit::infinity}, .orders = {3}},
      [](auto, const auto& x, auto& f) { f[0] = x(0, 3) + x(0) * x(0, 2) / 2; },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0);
        g[1] = x.at(0)(0, 1);
        g[2] = x.at(bvpkit::infinity)(0, 1) - 1;
      });
  const bvpkit::Result result =
      bvpkit::solve(problem, {.tolerance_for = {{.unknown = 0, .derivative = 2, .tolerance = 1e-8}}});
  std::cout << result.summary() << "wall shear f''(0) = " << result.solution(0, 2) << '\n';
  return result.converged() ? 0 : 1;
}
