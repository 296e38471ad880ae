#include <Eigen/Core>
#include <array>

#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

// Each is x'' = -x + t, whose solution here is t + sin(t).
void forced_spring(const std::vector<double>& x, std::vector<double>& dxdt, const double t) {
  dxdt[0] = x[1];
  dxdt[1] = t - x[0];
}

struct CountingSpring {
  void operator()(const std::array<double, 2>& x, std::array<double, 2>& dxdt, double t) {
    ++calls;
    dxdt = {x[1], t - x[0]};
  }
  int calls = 0;
};

struct TemplatedSpring {
  template <class StateType>
  void operator()(const StateType& x, StateType& dxdt, double t) const {
    dxdt[0] = x[1];
    dxdt[1] = t - x[0];
  }
};

template <class Equations>
void check_spring(Equations equations) {
  check_against({{.interval = {0, 1}, .orders = {1, 1}}, equations, end_values(0, 1 + std::sin(1.0))},
                [](double t) { return t + std::sin(t); }, {.tolerance = 1e-10});
}

}  // namespace

TEST_CASE("right-hand sides written for Odeint work unchanged") {
  check_spring(odeint_equations(forced_spring, 2));
  check_spring(odeint_equations(TemplatedSpring(), 2));
  check_spring(odeint_equations(
      [](const Eigen::VectorXd& x, Eigen::VectorXd& dxdt, double t) { dxdt << x[1], t - x[0]; }, 2));
  check_spring(odeint_equations<std::array<double, 2>>(
      [](const auto& x, auto& dxdt, double t) {
        dxdt = {x[1], t - std::log(std::exp(x[0]))};
      },
      2));
  CountingSpring spring;
  check_spring(odeint_equations(std::ref(spring), 2));
  CHECK(spring.calls > 0);
}

TEST_CASE("a generic right-hand side is recorded once") {
  int calls = 0;
  check_spring(odeint_equations(
      [&](const auto& x, auto& dxdt, auto t) { ++calls, dxdt[0] = x[1], dxdt[1] = t - x[0]; }, 2));
  CHECK(calls == 1);
}

TEST_CASE("a right-hand side of another size is refused") {
  CHECK_REFUSES(
      solve({{.interval = {0, 1}, .orders = {1, 1, 1}},
             odeint_equations(CountingSpring(), 3),
             [](const auto& x, auto& g) { g[0] = x.at(0)(0), g[1] = x.at(0)(1), g[2] = x.at(0)(2); }}),
      "does not have the size");
}
