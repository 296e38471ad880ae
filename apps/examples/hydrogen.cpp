// The lowest s states of hydrogen, -1 / n^2 in Rydberg units.
#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, bvpkit::infinity}, .orders = {2}, .parameters = {0}},
      [](auto r, const auto& u, auto& f) { f[0] = u(0, 2) + (2 / r + u.parameter(0)) * u(0); },
      [](const auto& u, auto& g) {
        g[0] = u.at(0)(0);
        g[1] = u.at(bvpkit::infinity)(0);
      });
  const bvpkit::EigenResult result = bvpkit::eigen(problem, {.count = 3});
  std::cout << result.message << '\n';
  for (const bvpkit::Eigenpair& pair : result.pairs) std::cout << pair.value.real() << '\n';
  return result.converged() ? 0 : 1;
}
