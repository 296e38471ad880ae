// Which cubic force on a crane's trolley moves the hanging load 6 m in 4 s, from rest to rest? The rope is a
// constraint of index 3, and the four coefficients are parameters.
#include <array>
#include <bvpkit/bvpkit.hpp>
#include <cmath>
#include <iostream>

namespace {

constexpr double trolley_mass = 200, load_mass = 500, rope = 2, gravity = 9.81, distance = 6, duration = 4;

template <class Time, class Coefficient>
auto force(const Time& t, Coefficient coefficient) {
  const auto r = t / duration;
  return 1000 * (coefficient(0) + r * (coefficient(1) + r * (coefficient(2) + r * coefficient(3))));
}

/// The trolley's place, the rope's angle and their rates at the end, by the midpoint rule in these
/// coordinates.
std::array<double, 4> simulate(const std::vector<double>& coefficients) {
  using Motion = std::array<double, 4>;
  const auto advance = [&](Motion from, double step, double t, const Motion& at) {
    const double sine = std::sin(at[1]);
    const double cosine = std::cos(at[1]);
    const double push = force(t, [&](std::size_t i) { return coefficients[i]; }) +
                        load_mass * sine * (gravity * cosine + rope * at[3] * at[3]);
    const double acceleration = push / (trolley_mass + load_mass * sine * sine);
    const Motion rates{at[2], at[3], acceleration, -(acceleration * cosine + gravity * sine) / rope};
    for (std::size_t i = 0; i < from.size(); ++i) from[i] += step * rates[i];
    return from;
  };
  constexpr int steps = 100'000;
  constexpr double step = duration / steps;
  Motion motion{};
  for (int i = 0; i < steps; ++i)
    motion = advance(motion, step, (i + 0.5) * step, advance(motion, step / 2, i * step, motion));
  return motion;
}

}  // namespace

int main() {
  enum Unknown : std::size_t { trolley, x, y, tension };
  const bvpkit::Problem problem(
      {.interval = {0, duration}, .orders = {2, 2, 2, 0}, .parameters = {0, 0, 0, 0}},
      [](auto t, const auto& u, auto& f) {
        const auto offset = u(x) - u(trolley);
        f[0] = trolley_mass * u(trolley, 2) - u(tension) * offset -
               force(t, [&](std::size_t i) { return u.parameter(i); });
        f[1] = load_mass * u(x, 2) + u(tension) * offset;
        f[2] = load_mass * (u(y, 2) + gravity) + u(tension) * u(y);
        f[3] = offset * offset + u(y) * u(y) - rope * rope;
      },
      [](const auto& u, auto& g) {
        for (const std::size_t body : {trolley, x}) {
          g[4 * body] = u.at(0)(body);
          g[4 * body + 1] = u.at(0)(body, 1);
          g[4 * body + 2] = u.at(duration)(body) - distance;
          g[4 * body + 3] = u.at(duration)(body, 1);
        }
      });
  const auto glide = [](double t) {
    const double place = distance * (1 - std::cos(3.14 * t / duration)) / 2;
    return std::vector{place, place, -rope, load_mass * gravity / rope};
  };
  const bvpkit::Result result = bvpkit::solve(problem, {.tolerance = 1e-8, .guess = glide});
  std::cout << result.summary();
  if (!result.converged()) return 1;

  const auto [place, angle, speed, swing] = simulate(result.solution.parameters());
  const double miss = std::abs(place - distance) + std::abs(angle) + std::abs(speed) + std::abs(swing);
  std::cout << "a simulation with this force misses the rest at " << distance << " m by " << miss << '\n';
  return miss < 1e-6 ? 0 : 1;
}
