// A(t) (D x)' + B(t) x = g(t) with a singularity at t = 0: Problem 1.1 of Koch et al. (2008).
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem = bvpkit::properly_stated(
      {.interval = {0, 1}, .unknowns = 2, .rows = 1},
      [](auto t, auto& a, auto& d, auto& b, auto& g) {
        a(0, 0) = a(1, 0) = 1;
        d(0, 0) = 1;
        d(0, 1) = -1;
        b(0, 0) = 2;
        b(1, 1) = t + 2;
        g(0) = -t * exp(5 * t);
        g(1) = -(8 * t + 7) / 2 * t * exp(5 * t);
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(2); });  // u = D x follows the two unknowns
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-8});
  std::cout << result.summary() << "x1, x2 and u at 1: " << result.solution(1) << '\n';
  return result.converged() ? 0 : 1;
}
