// A wave falls on a graded slab that absorbs. The field and the reflection coefficient are complex.

#include <bvpkit/bvpkit.hpp>
#include <iostream>

int main() {
  using namespace bvpkit;
  const double k = 12;
  const ComplexNumber i(0, 1);
  const Shape shape{.interval = {0, 1},
                    .orders = {2, 2},
                    .parameters = {0, 0},
                    .complex = {.unknowns = {0}, .parameters = {0}}};
  const auto equations = [&](auto x, const auto& psi, auto& f) {
    f.set_complex(0, psi.complex(0, 2) + k * k * (2 + 3 * x + i / 5) * psi.complex(0));
  };
  const auto conditions = [&](const auto& psi, auto& g) {
    const auto reflected = psi.complex_parameter(0);
    g.set_complex(0, psi.at(0).complex(0) - (1 + reflected));
    g.set_complex(2, psi.at(0).complex(0, 1) - i * k * (1 - reflected));
    g.set_complex(4, psi.at(1).complex(0, 1) - i * k * psi.at(1).complex(0));
  };
  const auto outputs = [](auto, const auto& psi, auto& values) {
    values[0] = norm(psi.complex_parameter(0));
    values[1] = norm(psi.at(1).complex(0));
  };
  const Result result = solve(Problem(shape, equations, conditions).with_outputs({"R", "T"}, outputs));
  std::cout << result.summary() << '\n';
  if (!result.converged()) return 1;
  const Values shares = result.solution.outputs();
  std::cout << "reflected " << shares[0] << ", transmitted " << shares[1] << ", absorbed "
            << 1 - shares[0] - shares[1] << '\n';
}
