// y'' + lambda exp(y) = 0 has two solutions below a critical lambda, and none above it.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}, .parameters = {1}},
      [](auto, const auto& x, auto& f) { f[0] = x(0, 2) + x.parameter(0) * exp(x(0)); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0);
        g[1] = x.at(1)(0);
      });
  const bvpkit::Path path = bvpkit::follow(problem, {.to = 4});
  std::cout << path.message << '\n';
  for (const bvpkit::PathPoint& fold : path.folds)
    std::cout << "fold at " << fold.value << ", y(1/2) = " << fold.solution(0.5) << '\n';
  return path.folds.size() == 1 ? 0 : 1;
}
