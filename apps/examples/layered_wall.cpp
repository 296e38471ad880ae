// Steady heat flow through firebrick and insulation, with a contact resistance between them. The brick's
// conductivity is a table, with values made up for the example.

#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  using namespace bvpkit;
  const Table brick({300, 600, 900, 1200}, {1.0, 1.15, 1.35, 1.6}, Interpolation::monotone, "brick");
  const double joint = 0.2, wall = 0.3, insulation = 0.12, resistance = 0.02;

  // The unknowns are the temperature and the heat flux.
  const auto equations = [&](auto x, const auto& u, auto& f) {
    f[0] = u(1) + select(x < joint, brick(u(0)), insulation) * u(0, 1);
    f[1] = u(1, 1);
  };
  const auto conditions = [&](const auto& u, auto& g) {
    g[0] = u.at(0)(0) - 1150;
    g[1] = u.before(joint)(0) - u.after(joint)(0) - resistance * u.at(joint)(1);
    g[2] = u.at(wall)(1) - 15 * (u.at(wall)(0) - 295);
  };
  const auto outputs = [&](auto, const auto& u, auto& values) {
    values[0] = u.at(0)(1);
    values[1] = u.at(wall)(0);
  };
  const Problem problem({.interval = {0, wall}, .orders = {1, 1}, .names = {"T", "q"}}, equations,
                        conditions);
  const Result result = solve(problem.with_outputs({"loss", "outside"}, outputs), {.guess = {800, 0}});
  std::cout << result.summary() << '\n';
  if (!result.converged()) return 1;
  const Values found = result.solution.outputs();
  std::cout << "The wall loses " << found[0] << " W/m^2, and its outside is at " << found[1] << " K.\n";
}
