#include <boost/math/differentiation/autodiff.hpp>

#include "io/functions.hpp"
#include "model/differentiate.hpp"
#include "model/program.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace bvpkit::detail;
using support::is_near;

TEST_CASE("the Jacobian of every function agrees with central differences") {
  for (const Function& function : functions()) {
    INFO(function.name);
    const auto formula = [&](const Number& x, const Number& y) {
      const Number a = x * y + (function.name.ends_with("cosh") ? 1 : 0);
      if (function.name.starts_with("bessel") || function.name == "expint" || function.name == "legendre")
        return function.binary(2, a) / (1 + y) - x;  // the order is a constant
      return (function.unary != nullptr ? function.unary(a) : function.binary(a, x / y)) / (1 + y) - x;
    };
    Graph graph;
    const Numbers inputs{graph.parameter(0), graph.parameter(1)};
    const Program program(graph, inputs, Numbers{formula(inputs[0], inputs[1])}, 0);
    const PointEvaluation at(program, std::array{0.6, 0.7}, true);
    constexpr double step = 1e-6;
    REQUIRE(program.pattern().size() == 2);
    CHECK(is_near(at.value(0), formula(0.6, 0.7).value(), 1e-14));
    CHECK(is_near(at.partial(0), (formula(0.6 + step, 0.7) - formula(0.6 - step, 0.7)).value() / (2 * step),
                  1e-8));
    CHECK(is_near(at.partial(1), (formula(0.6, 0.7 + step) - formula(0.6, 0.7 - step)).value() / (2 * step),
                  1e-8));
  }
}

TEST_CASE("high derivatives agree with Boost's Taylor-mode differentiation") {
  const auto formula = [](const auto& t) {
    return exp(sin(2 * t)) * atan(t) / sqrt(1 + t * t) + tanh(t) * erf(t) - log(2 + cos(t));
  };
  constexpr unsigned highest = 6;
  const auto taylor = formula(boost::math::differentiation::make_fvar<double, highest>(0.4));
  Graph graph;
  Numbers derivatives{formula(graph.variable())};
  while (derivatives.size() <= highest) derivatives.push_back(total_derivative({&derivatives.back(), 1})[0]);
  const Program program(graph, Numbers{graph.variable()}, derivatives, 1);
  const PointEvaluation at(program, std::array{0.4}, false);
  for (size_t d = 0; d <= highest; ++d)
    CHECK(at.value(d) == doctest::Approx(taylor.derivative(d)).epsilon(1e-11));
}

TEST_CASE("the alternative that is not selected may be NaN") {
  Graph graph;
  const Number x = graph.parameter(0);
  const Program program(graph, Numbers{x}, Numbers{select(x > 0, sqrt(x), 3 * x)}, 0);
  const PointEvaluation at(program, std::array{-2.0}, true);
  CHECK(at.value(0) == -6);
  CHECK(at.partial(0) == 3);
}
