// Ascher and Spiteri's DAE of index 2 with an interior layer, as in Stoever (1999). Takes a path for its
// plot.
#include <bvpkit/bvpkit.hpp>
#include <bvpkit/solution_file.hpp>
#include <iostream>
#include <numbers>

int main(int count, char** words) {
  const double kappa = 20;
  const double eps = 1e-5;
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {1, 1, 0}, .names = {"x1", "x2", "x3"}},
      [=](auto t, const auto& x, auto& f) {
        const auto z = (t - 1.0 / 3) / std::sqrt(2 * eps);
        const auto p = -(1 + erf(z));
        const auto slope = -exp(-z * z) * std::sqrt(2 / (std::numbers::pi * eps));
        const auto q = t * t - 4;
        f[0] = (kappa - 1 / (2 - t)) * x(0) + (2 - t) * kappa * x(2) + (3 - t) / (2 - t) * exp(t) - x(0, 1);
        f[1] = (kappa - 1) / (2 - t) * x(0) - x(1) + (kappa - 1 - kappa * p / (2 + t)) * x(2) +
               (2 + ((kappa + 2) * p + slope) / q - 2 * t * p / (q * q)) * exp(t) - x(1, 1);
        f[2] = (t + 2 - p) * x(0) + q * x(1) - (t * t + t - 2) * exp(t);
      },
      [](const auto& x, auto& g) { g[0] = x.at(0)(0) - 1; });
  const bvpkit::Options options{.tolerance = 1e-6};
  const bvpkit::Result result = bvpkit::solve(problem, options);
  std::cout << result.summary() << "index " << result.index << ", x(1) = " << result.solution(1) << '\n';
  if (count > 1) {
    bvpkit::plot_solution(words[1], result.solution, problem.shape(), options,
                          "Ascher-Spiteri, kappa = 20, eps = 1e-5");
    std::cout << "plot: " << words[1] << '\n';
  }
  return result.converged() ? 0 : 1;
}
