#include "support/eigen_checks.hpp"

using namespace bvpkit;
using namespace support;
using namespace std::complex_literals;

namespace {

const char* const held_at_pi = "y(0) = 0;y(pi) = 0";
const char* const held_at_one = "y(0) = 0;y(1) = 0";
const char* const dies_out = "y(-inf) = 0;y(inf) = 0";

std::string with_k_and_outputs(const char* outputs) {
  return std::string("[constants]\nk = 2\n[outputs]\n") + outputs;
}

void check_eigen_output(const Eigenpair& pair, const std::vector<double>& expected) {
  const Values values = pair.function.outputs(1);
  REQUIRE(values.size() == expected.size());
  for (size_t o = 0; o < values.size(); ++o) {
    INFO(o, ": ", values[o], " for ", expected[o]);
    CHECK(std::abs(values[o] - expected[o]) <= 1e-8 * (1 + std::abs(expected[o])));
  }
}

}  // namespace

TEST_CASE("a delta well binds a state, however deep or far off") {
  check_all_values(with_eigenvalue("0;1", "y", "-y'' - 1e6*delta(t - 1/2)*y = E*y", held_at_one),
                   {-2.5e11, 4 * pi * pi});
  check_all_values(
      with_eigenvalue("0;1", "y", "-y'' = E*y", "y(0) = 0;y(1) = 0;y'(1/2+) - y'(1/2-) = -200*y(1/2)"),
      {-1e4, 4 * pi * pi});
  const EigenResult result = check_all_values(
      with_eigenvalue("-inf;inf", "y", "-y'' - 2*sech(t)^2*y - 3*delta(t - 500)*y = E*y", dies_out),
      {-2.25, -1});
  CHECK(is_near(result.pairs[0].function(499)[0], std::sqrt(1.5) * std::exp(-1.5), 1e-8));
}

TEST_CASE("the eigenvalue may multiply a delta") {
  // With a mass of 2 in the middle, the even modes have k tan(k / 2) = 1.
  const double k = 1.3065423741888063;
  REQUIRE(is_near(k * std::tan(k / 2), 1, 1e-13));
  check_all_values(with_eigenvalue("0;1", "y", "-y'' = E*(1 + 2*delta(t - 1/2))*y", held_at_one),
                   {k * k, 4 * pi * pi});
  check_all_values(with_eigenvalue("0;1", "y", "-y'' = E^2*(1 + 2*delta(t - 1/2))*y", held_at_one),
                   {k, 2 * pi}, 1e-8, {.shift = 3.5});
  check_all_values(with_eigenvalue("0;1", "y", "-y'' = E*(1 - delta(t - 1/2)/1000)*y", held_at_one), {-4e6});
  check_all_values(
      with_eigenvalue("0;3", "y", "-y'' = E*(delta(t - 1) + delta(t - 2))*y", "y(0) = 0;y(3) = 0"), {1, 3});
}

TEST_CASE("a hinge makes two cantilevers of a beam") {
  // cos(k) cosh(k) = -1 for a free tip, and tan(k) = tanh(k) for one that the other half holds.
  const char* const hinged = "y(0) = 0;y'(0) = 0;y(2) = 0;y'(2) = 0;y''(1) = 0;y'(1+) - y'(1-) = kink";
  check_all_values(with_eigenvalue("0;2", "y", "y'''' = E*y", hinged, "[parameters]\nkink = 0"),
                   {std::pow(1.875104068711961, 4), std::pow(3.926602312047919, 4)});
  CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", "-y'' = E*y + c", "y(0) = 0;y(1) = 0;y'(0) = 0",
                                      "[parameters]\nc = 0"),
                      {}),
                "only parameter");
}

TEST_CASE("a complex problem has its own eigenvalues, and not their conjugates") {
  const EigenResult result = check_all_values(
      with_eigenvalue("0;pi", "y", "-((1 - 2*i)*y')' = E*y", held_at_pi), {1.0 - 2i, 4.0 - 8i});
  CHECK(result.pairs[0].imaginary_part.empty());
  CHECK(is_near(result.pairs[0].function(1)[0], std::sqrt(2 / pi) * std::sin(1.0), 1e-8));
  CHECK(is_near(result.pairs[0].function(1)[1], 0, 1e-8));
  check_all_values(with_eigenvalue("0;2*pi", "y", "-y'' + i*y = E*y", "y(0) = y(2*pi);y'(0) = y'(2*pi)"),
                   {1i, 1.0 + 1i, 1.0 + 1i, 4.0 + 1i});
  const EigenResult bloch =
      check_all_values(with_eigenvalue("0;2*pi", "y", "-y'' = E*y", "y(2*pi) = i*y(0);y'(2*pi) = i*y'(0)"),
                       {1.0 / 16, 9.0 / 16});
  const auto at = [&](double t) {
    return std::complex(bloch.pairs[0].function(t)[0], bloch.pairs[0].function(t)[1]);
  };
  CHECK(std::abs(at(3) / at(1) - std::exp(0.5i)) < 1e-7);
  check_all_values(with_eigenvalue("0;1", "y", "-y'' - (80 + 60*i)*delta(t - 1/2)*y = E*y", held_at_one),
                   {-(40.0 + 30i) * (40.0 + 30i)});
  CHECK_REFUSES(eigen(with_eigenvalue("0;pi", "y", "-y'' + i*conj(y) = E*y", held_at_pi), {}),
                "over the complex numbers");
}

TEST_CASE("an eigenvalue and its conjugate may both belong to a complex problem") {
  const EigenResult result = eigen(with_eigenvalue("0;pi", "y;z", "-y'' + i*y = E*y;-z'' - i*z = E*z",
                                                   "y(0) = 0;y(pi) = 0;z(0) = 0;z(pi) = 0"),
                                   {2});
  REQUIRE(result.converged());
  CHECK(std::abs(result.pairs[0].value * result.pairs[1].value - 2.0) < 1e-6);
  for (const Eigenpair& pair : result.pairs)
    CHECK(is_near(pair.function(pi / 2)[pair.value.imag() > 0 ? 2 : 0], 0, 1e-6));
}

TEST_CASE("Davies's oscillator and the Orr-Sommerfeld equation") {
  const std::complex<double> root = std::sqrt(1i);
  const EigenResult davies = check_values(with_eigenvalue("-inf;inf", "y", "-y'' + i*t^2*y = E*y", dies_out),
                                          {root, 3.0 * root, 5.0 * root});
  check_mentions(davies.message, "may not be all");
  // After Orszag (1971): the wave speed 0.23752649 + 0.00373967 i.
  check_values(
      with_eigenvalue("-1;1", "y", "(y'''' - 2*y'' + y)/10000 - i*(2*y + (1 - t^2)*(y'' - y)) = E*(y'' - y)",
                      "y(-1) = 0;y'(-1) = 0;y(1) = 0;y'(1) = 0"),
      {0.00373967 - 0.23752649i}, 1e-7, {.rightmost = true});
}

TEST_CASE("a shift may be complex, also for a real problem") {
  check_all_values(with_eigenvalue("0;pi", "y", "-(1 + 2*i)*y'' = E*y", held_at_pi), {16.0 + 32i, 25.0 + 50i},
                   1e-8, {.shift = 25, .shift_imaginary = 50});
  const EigenResult damped =
      check_all_values(with_eigenvalue("0;pi", "y", "y'' = (E^2 + 2*E)*y", held_at_pi),
                       {{-1, -std::sqrt(399.0)}}, 1e-8, {.shift = 0, .shift_imaginary = -20});
  CHECK(is_near(std::abs(damped.pairs[0].function(1)[0]), std::sqrt(2 / pi) * std::sin(20.0), 1e-8));
  CHECK(is_near(damped.pairs[0].imaginary_part(1)[0], 0, 1e-8));
  const EigenResult real = check_all_values(with_eigenvalue("0;pi", "y", "-y'' = E*y", held_at_pi), {9}, 1e-8,
                                            {.shift = 9, .shift_imaginary = 2});
  CHECK(real.pairs[0].value.imag() == 0);
  CHECK(real.pairs[0].imaginary_part.empty());
}

TEST_CASE("a complex problem in C++ may declare its eigenvalue real") {
  const Problem problem =
      Problem(
          {.interval = {0, pi}, .orders = {2, 2}, .parameters = {0}, .complex = {.unknowns = {0}}},
          [](auto /*t*/, const auto& x, auto& f) {
            f.set_complex(0, x.complex(0, 2) + (x.parameter(0) - ComplexNumber(0, 3)) * x.complex(0));
          },
          [](const auto& x, auto& g) {
            for (size_t j = 0; j < 2; ++j) {
              g[j] = x.at(0)(j);
              g[2 + j] = x.at(pi)(j);
            }
          })
          .with_outputs({"density"},
                        [](auto /*t*/, const auto& x, auto& values) { values[0] = norm(x.complex(0)); });
  const EigenResult result = check_all_values(problem, {1.0 + 3i, 4.0 + 3i});
  check_eigen_output(result.pairs[1], {2 / pi * std::pow(std::sin(2.0), 2)});
}

TEST_CASE("each eigenfunction has its outputs and sensitivities") {
  const EigenResult oscillator = check_all_values(
      with_eigenvalue(
          "-inf;inf", "y", "-y'' + k^2*t^2*y = E*y", dies_out,
          with_k_and_outputs("spread = 'integral(s^2*y(s)^2, s, -inf, inf)'\nshift = 'sensitivity(E, k)'")),
      {2, 6});
  check_eigen_output(oscillator.pairs[0], {0.25, 1});
  check_eigen_output(oscillator.pairs[1], {0.75, 3});
  const EigenResult string = check_all_values(
      with_eigenvalue("0;k", "y", "-y'' = E*y", "y(0) = 0;y(k) = 0",
                      with_k_and_outputs("slope = \"y'(0)\"\nshift = 'sensitivity(E, k)'\ndensity = 'y^2'")),
      {pi * pi / 4});
  check_eigen_output(string.pairs[0], {pi / 2, -pi * pi / 4, 1});
  const EigenResult well =
      check_all_values(with_eigenvalue("-inf;inf", "y", "-y'' - k*delta(t)*y = E*y", dies_out,
                                       with_k_and_outputs("shift = 'sensitivity(E, k)'")),
                       {-1});
  check_eigen_output(well.pairs[0], {-1});
}

TEST_CASE("the outputs of a complex eigenvalue need complex unknowns") {
  // E = -k / 2 + i sqrt(4 - k^2 / 4)
  const auto damped = [](const std::string& list) {
    return with_eigenvalue("0;pi/2", "y", "y'' = (E^2 + k*E)*y", "y(0) = 0;y(pi/2) = 0",
                           list + with_k_and_outputs("shift = 'sensitivity(E, k)'\nfrequency = 'im(E)'"));
  };
  const EigenRequest request{.shift = -1, .shift_imaginary = 2};
  const EigenResult result =
      check_all_values(damped("complex = ['y']\n"), {{-1, std::sqrt(3.0)}}, 1e-8, request);
  check_eigen_output(result.pairs[0], {-0.5, -0.5 / std::sqrt(3.0), std::sqrt(3.0)});
  check_fails(damped(""), request, "Declare the unknowns complex");
}

TEST_CASE("a multiple eigenvalue has outputs, but no sensitivities") {
  const auto ring = [](const char* outputs) {
    return with_eigenvalue("0;2*pi", "y", "-y'' = k*E*y", "y(0) = y(2*pi);y'(0) = y'(2*pi)",
                           with_k_and_outputs(outputs));
  };
  const EigenResult result = check_values(ring("energy = \"y^2 + y'^2\""), {0, 0.5});
  check_eigen_output(result.pairs[1], {1 / pi});
  check_mentions(result.message, "choice of functions");
  check_fails(ring("shift = 'sensitivity(E, k)'"), {2}, "only a simple eigenvalue");
}
