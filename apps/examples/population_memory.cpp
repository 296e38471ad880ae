// Logistic growth, poisoned by its own past: y' = y (1 - y - integral of exp(s - t) y(s) from 0 to t).
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 10}, .orders = {1}},
      [](auto t, const auto& x, auto& f) {
        const auto memory = x.integral([=](auto s, const auto& past) { return exp(s - t) * past(0); }, 0, t);
        f[0] = x(0, 1) - x(0) * (1 - x(0) - memory);
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(0) - 0.1; });
  const bvpkit::Result result = bvpkit::solve(problem);
  std::cout << result.summary() << "y(10) = " << result.solution(10) << '\n';
  return result.converged() ? 0 : 1;
}
