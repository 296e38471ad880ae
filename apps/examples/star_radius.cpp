// A free boundary: a polytropic star of index 3 ends where its density vanishes, at a radius that is unknown.

#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  using namespace bvpkit;
  const Shape shape{.orders = {2}, .parameters = {6}, .unknown_ends = {.right = 0}, .constants = {1}};
  const auto equations = [](auto r, const auto& y, auto& f) {
    f[0] = y(0, 2) + 2 / r * y(0, 1) + pow(y(0), 3);
  };
  const auto conditions = [](const auto& y, auto& g) {
    g[0] = y.at(0)(0) - y.constant(0);
    g[1] = y.at(0)(0, 1);
    g[2] = y.at(y.parameter(0))(0);
  };
  const auto outputs = [](auto, const auto& y, auto& values) {
    const auto radius = y.parameter(0);
    values[0] = -radius * radius * y.at(radius)(0, 1);
    values[1] = y.sensitivity(values[0], 0);
  };
  const Problem problem = Problem(shape, equations, conditions).with_outputs({"mass", "change"}, outputs);
  const auto guess = [](double r) { return std::vector{(1 - r * r / 36) / (1 + r * r / 6)}; };
  const Result result = solve(problem, {.tolerance = 1e-9, .guess = guess});
  std::cout << result.summary() << '\n';
  if (!result.converged()) return 1;
  // For this index the mass does not depend on the density at the centre.
  const Values found = result.solution.outputs();
  std::cout << "radius " << result.solution.parameters()[0] << ", mass " << found[0]
            << ", its sensitivity to the central value " << found[1] << '\n';
}
