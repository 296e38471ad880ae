// Collocation at Chebyshev nodes, for y'' = 400 y, y(0) = 1, y(1) = exp(-20). The tolerance picks their
// number.
#include <algorithm>
#include <bvpkit/bvpkit.hpp>
#include <cmath>
#include <iostream>
#include <numbers>

std::vector<double> chebyshev_nodes(std::size_t stages) {
  std::vector<double> nodes(stages);
  for (std::size_t j = 0; j < stages; ++j)
    nodes[j] =
        (1 - std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / static_cast<double>(stages))) / 2;
  return nodes;
}

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}}, [](auto, const auto& x, auto& f) { f[0] = x(0, 2) - 400 * x(0); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0) - 1;
        g[1] = x.at(1)(0) - std::exp(-20);
      });
  for (const double tolerance : {1e-4, 1e-10}) {
    const bvpkit::Result result =
        bvpkit::solve(problem, {.tolerance = tolerance, .node_family = chebyshev_nodes});
    std::cout << result.summary();
    if (!result.converged()) return 1;
    double error = 0;
    for (int i = 0; i <= 1000; ++i) {
      const double t = i / 1000.0;
      error = std::max(error, std::abs(result.solution(t)[0] - std::exp(-20 * t)) / (1 + std::exp(-20 * t)));
    }
    const bool is_ours = result.nodes == chebyshev_nodes(result.solution.stages());
    std::cout << result.nodes.size() << (is_ours ? " Chebyshev" : " other") << " nodes, error " << error
              << "\n\n";
    if (!is_ours || error > tolerance) return 1;
  }
}
