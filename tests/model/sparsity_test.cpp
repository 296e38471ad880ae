#include "model/sparsity.hpp"

#include "model/differences.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

constexpr size_t chain_length = 24;

/// u'' = 100 (2 u - neighbours) + u^3 + extra + forcing, which is solved by u = `chain_exact` if the extra
/// term is 0 there.
double chain_exact(double t, size_t j) { return std::sin(3 * t + 0.1 * static_cast<double>(j)) - 0.5; }

template <class T, class Extra>
void chain_equations(double t, const State<T>& x, Residuals<T>& f, Extra extra) {
  for (size_t j = 0; j < chain_length; ++j) {
    const double own = chain_exact(t, j);
    f[j] = x(j, 2) + 9 * (own + 0.5) - x(j) * x(j) * x(j) + own * own * own + extra(t, x, j);
    for (const size_t other : {j - 1, j + 1}) {
      if (other < chain_length) f[j] += 100 * (x(other) - x(j) - chain_exact(t, other) + own);
    }
  }
}

void chain_conditions(const State<double>& x, Residuals<double>& g) {
  for (size_t j = 0; j < chain_length; ++j) {
    g[2 * j] = x.at(0)(j) - chain_exact(0, j);
    g[2 * j + 1] = x.at(1)(j) - chain_exact(1, j);
  }
}

const Shape chain_shape{.interval = {0, 1}, .orders = std::vector<size_t>(chain_length, 2)};

void check_chain(const Result& result) {
  INFO(result.summary());
  REQUIRE(result.converged());
  const auto exact = [](double t) {
    std::vector<double> values(chain_length);
    for (size_t j = 0; j < chain_length; ++j) values[j] = chain_exact(t, j);
    return values;
  };
  CHECK(scaled_error(result.solution, exact, 1e-8) <= 1);
}

/// Returns the calls.
template <class Extra>
size_t check_plain_chain(Extra extra) {
  size_t calls = 0;
  const auto equations = [&](double t, const State<double>& x, Residuals<double>& f) {
    ++calls;
    chain_equations(t, x, f, extra);
  };
  check_chain(solve(Problem(chain_shape, equations, chain_conditions), {.tolerance = 1e-8}));
  return calls;
}

}  // namespace

TEST_CASE("coloured differences give a banded Jacobian, and notice any entry that the pattern lacks") {
  constexpr size_t size = 30;
  detail::Sparsity sparsity(size, size);
  for (size_t j = 0; j < size; ++j) sparsity.insert(j, j), sparsity.insert(j, (j + 1) % size);
  CHECK(sparsity.colours().size() == 2);
  const detail::Domain domain{std::vector<Interval>(size, {-9, 9}), 0, size};
  std::vector<double> inputs(size), values(size), partials(size * size);
  for (size_t j = 0; j < size; ++j) inputs[j] = 1 + 0.01 * static_cast<double>(j % 3);
  const auto passes = [&](size_t row, size_t column, double weight) {
    const auto function = [&](std::span<const double> u, std::span<double> f) {
      for (size_t j = 0; j < size; ++j) f[j] = std::exp(u[j]) * u[(j + 1) % size];
      f[row] += weight * u[column];
    };
    function(inputs, values);
    return detail::take_coloured_differences(function, domain, sparsity, inputs, values, partials);
  };
  REQUIRE(passes(0, 0, 0));
  for (size_t j = 0; j < size; ++j) {
    CHECK(is_near(partials[j * size + j], values[j], 1e-9));
    CHECK(is_near(partials[j * size + (j + 1) % size], std::exp(inputs[j]), 1e-9));
  }
  size_t wrong = 0;
  for (size_t row = 0; row < size; ++row) {
    for (size_t column = 0; column < size; ++column)
      wrong += passes(row, column, 1e-9) == (column == row || column == (row + 1) % size) ? 0U : 1U;
  }
  CHECK(wrong == 0);
}

TEST_CASE("plain equations with a sparse pattern take fewer calls than one for each input and point") {
  const size_t calls = check_plain_chain([](double, const auto&, size_t) { return 0.0; });
  // Whole differences take more than 500 calls at each of more than 250 points.
  CHECK(calls < 40'000);
}

TEST_CASE("a dependence that no trial point shows is found during the solve") {
  const auto far_error = [](double t, const auto& x, size_t j) {
    const size_t other = (j + chain_length / 2) % chain_length;
    return x(other) - chain_exact(t, other);
  };
  SUBCASE("behind a branch on an unknown") {
    check_plain_chain([&](double t, const auto& x, size_t j) {
      return x(j) < 0 ? 2 * x(j) * x(j) * far_error(t, x, j) : 0.0;
    });
  }
  SUBCASE("in a part of the interval") {
    check_plain_chain([&](double t, const auto& x, size_t j) {
      return 1e5 * std::pow(std::max(0.0, 0.04 - t), 3) * far_error(t, x, j);
    });
  }
  SUBCASE("in generic code that branches") {
    const auto equations = [&](auto t, const auto& x, auto& f) {
      chain_equations(Number(t).value(), x, f, [&](double at, const auto& state, size_t j) {
        return state(j) < 0 ? 2 * state(j) * state(j) * far_error(at, state, j) : 0 * state(j);
      });
    };
    check_chain(solve(Problem(chain_shape, equations, chain_conditions), {.tolerance = 1e-8}));
  }
}

TEST_CASE("a hidden dependence that makes the problem singular gives no success") {
  // Where the unknowns are negative, u'' = u - v and v'' = v - u with insulated ends leave u + v free.
  const auto solve_with = [](double coupling) {
    const auto equations = [=](double /*t*/, const State<double>& x, Residuals<double>& f) {
      for (size_t j = 0; j < chain_length; ++j)
        f[j] = x(j, 2) - (x(j) + 1) + (x(j) < 0 ? coupling * (x(j ^ 1U) + 1) : 0);
    };
    const auto conditions = [](const State<double>& x, Residuals<double>& g) {
      for (size_t j = 0; j < 2 * chain_length; ++j) g[j] = x.at(static_cast<double>(j % 2))(j / 2, 1);
    };
    return solve(
        Problem(chain_shape, equations, conditions),
        {.guess = [](double) { return std::vector<double>(chain_length, -1); }, .strategies = false});
  };
  CHECK(solve_with(0.5).converged());
  CHECK(!solve_with(1).converged());
}
