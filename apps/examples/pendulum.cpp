// From where must a pendulum be released to pass the bottom after 0.55 s? In Cartesian coordinates, of
// index 3.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const double time = 0.55;
  const bvpkit::Problem problem(
      {.interval = {0, time}, .orders = {2, 2, 0}},
      [](auto, const auto& x, auto& f) {
        f[0] = x(0, 2) + x(2) * x(0);
        f[1] = x(1, 2) + x(2) * x(1) + 9.81;
        f[2] = x(0) * x(0) + x(1) * x(1) - 1;
      },
      [=](const auto& x, auto& g) {
        g[0] = x.at(0)(0, 1);
        g[1] = x.at(time)(0);
      });
  const auto swing = [=](double t) {
    const double angle = 1.1 * (1 - t * t / (time * time));
    return std::vector{std::sin(angle), -std::cos(angle), 10.0};
  };
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-8, .guess = swing});
  std::cout << result.summary() << "index " << result.index
            << "; x, y and the multiplier at 0: " << result.solution(0) << '\n';
  return result.converged() ? 0 : 1;
}
