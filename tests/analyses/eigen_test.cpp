#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

Problem with_eigenvalue(const char* interval, const char* unknowns, const char* equations,
                        const char* conditions) {
  return typed(interval, unknowns, equations, conditions, "eigenvalue = 'E'").problem();
}

EigenResult check_values(const Problem& problem, const std::vector<std::complex<double>>& expected,
                         double tolerance = 1e-8, std::optional<double> shift = {}) {
  EigenResult result = eigen(problem, {expected.size(), shift}, {.tolerance = tolerance});
  REQUIRE_MESSAGE(result.status == Status::converged, result.message);
  REQUIRE(result.pairs.size() == expected.size());
  for (size_t i = 0; i < expected.size(); ++i) {
    INFO(i, ": ", result.pairs[i].value, " for ", expected[i]);
    CHECK(std::abs(result.pairs[i].value - expected[i]) <= tolerance * (1 + std::abs(expected[i])));
  }
  return result;
}

}  // namespace

TEST_CASE("the eigenvalue problems in data/ give their tables") {
  for (const std::string& name : problems_in("eigen")) {
    INFO(name);
    const auto lines = read_csv(data_path("problems/" + name + ".csv"));
    std::vector<std::complex<double>> expected;
    for (size_t i = 1; i < lines.size(); ++i) expected.emplace_back(std::stod(lines[i][0]));
    for (const double tolerance : {1e-3, 1e-9})
      check_values(problem_file(name).problem(), expected, tolerance);
  }
}

TEST_CASE("eigenfunctions are normalised, and a shift picks the nearest") {
  const EigenResult result = check_values(with_eigenvalue("0;pi", "y", "-y'' = E*y", "y(0) = 0;y(pi) = 0"),
                                          {841, 900, 961}, 1e-8, 900);
  CHECK(scaled_error(
            result.pairs[1].function, +[](double t) { return std::sqrt(2 / pi) * std::sin(30 * t); }, 1e-8) <=
        1);
}

TEST_CASE("double eigenvalues come twice, with orthogonal functions") {
  const EigenResult result = check_values(
      with_eigenvalue("0;2*pi", "y", "-y'' = E*y", "y(0) = y(2*pi);y'(0) = y'(2*pi)"), {0, 1, 1, 4, 4, 9});
  for (const double t : {0.3, 1.0, 4.0})
    CHECK(is_near(std::hypot(result.pairs[1].function(t)[0], result.pairs[2].function(t)[0]),
                  1 / std::sqrt(pi), 1e-6));
}

TEST_CASE("complex eigenvalues are reported as such") {
  const EigenResult result = check_values(with_eigenvalue("0;pi", "u;v", "-u'' + 2*v = E*u;-v'' - 2*u = E*v",
                                                          "u(0) = 0;u(pi) = 0;v(0) = 0;v(pi) = 0"),
                                          {{1, 2}, {1, -2}, {4, 2}, {4, -2}});
  const Eigenpair& first = result.pairs[0];
  const auto at = [&](size_t j) { return std::complex(first.function(1)[j], first.imaginary_part(1)[j]); };
  CHECK(std::abs(at(1) - std::complex(0.0, 1.0) * at(0)) < 1e-7);
}

TEST_CASE("the eigenvalue may stand in a condition, or only there") {
  // k tan(k) = 1
  check_values(with_eigenvalue("0;1", "y", "-y'' = E*y", "y(0) = 0;y'(1) = E*y(1)"),
               {std::pow(0.8603335890193797, 2), std::pow(3.4256184594817283, 2)});
  const Problem steklov = with_eigenvalue("0;1", "y", "y'' = y", "y(0) = 0;y'(1) = E*y(1)");
  check_values(steklov, {1 / std::tanh(1.0)});
  CHECK(eigen(steklov, {2}).status == Status::limit_reached);
}

TEST_CASE("a mode far below the others is not skipped") {
  const EigenResult bound =
      eigen(with_eigenvalue("0;1", "y", "-y'' = E*y", "y'(0) = -1e4*y(0);y(1) = 0"), {2});
  REQUIRE(bound.status == Status::converged);
  CHECK(bound.pairs[0].value.real() == doctest::Approx(-1e8));
  CHECK(is_near(bound.pairs[1].value.real(), pi * pi, 0.01));
  check_values(with_eigenvalue("0;1", "y", "-y'' - 2e6/cosh(1000*(t - 0.37))^2*y = E*y", "y(0) = 0;y(1) = 0"),
               {-1e6});
}

TEST_CASE("a continuous spectrum is not taken for eigenvalues") {
  const Problem well =
      with_eigenvalue("-inf;inf", "y", "-y'' - 6/cosh(t)^2*y = E*y", "y(-inf) = 0;y(inf) = 0");
  check_values(well, {-4, -1});
  const EigenResult result = eigen(well, {3});
  CHECK(result.status == Status::unsettled);
  CHECK(result.pairs.size() == 2);
}

TEST_CASE("what is no linear eigenvalue problem is refused") {
  for (const char* equation : {"-y'' = E*y + 1", "-y'' = E*y^2", "-y'' = E^2*y"}) {
    CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", equation, "y(0) = 0;y(1) = 0"), {}),
                  "linear and homogeneous");
  }
  CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", "-y'' = E*y", "y(0) = 0"), {}), "needs 2 conditions");
  CHECK_REFUSES(eigen(problem_file("eigen/drum").problem(), {101}), "from 1 to 100");
}
