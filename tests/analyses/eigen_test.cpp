#include "support/eigen_checks.hpp"
#include "support/natural_spectra.hpp"

using namespace bvpkit;
using namespace support;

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
                                          {841, 900, 961}, 1e-8, {.shift = 900});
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
  check_mentions(result.message, "Only 2 eigenfunctions");
}

TEST_CASE("natural spectra keep the promise") {
  for (std::uint64_t seed = 0; seed < 48; ++seed) {
    const NaturalSpectrum made = natural_spectrum(seed);
    const EigenResult result = eigen(made.problem, made.request, {.tolerance = made.tolerance});
    INFO(made.description, result.message);
    CHECK(result.converged());
    CHECK(true_error(made, result) <= 1);
  }
}

TEST_CASE("a lowest mode with many waves is found") {
  const auto loaded = [](double n) { return std::pow(n * pi, 4) - 5e5 * std::pow(n * pi, 2); };
  const Problem beam =
      with_eigenvalue("0;1", "y", "y'''' + 5e5*y'' = E*y", "y(0) = 0;y''(0) = 0;y(1) = 0;y''(1) = 0");
  check_all_values(beam, {loaded(159), loaded(160), loaded(158)});
  const EigenResult coarse = eigen(beam, {}, {.stages = 3});
  REQUIRE_MESSAGE(coarse.converged(), coarse.message);
  CHECK(is_near(coarse.pairs[0].value.real() / loaded(159), 1, 1e-6));
}

TEST_CASE("a state is found however far off or wide it is") {
  const char* const vanishes = "y(-inf) = 0;y(inf) = 0";
  // Two oscillators whose frequencies are 1 and 2, with a barrier of 1e6 between them.
  check_all_values(with_eigenvalue("-inf;inf", "y", "-y'' + min(t^2, 4*(t - 1500)^2)*y = E*y", vanishes),
                   {1, 2, 3, 5, 6});
  // The wide state sech(t)^0.001 of z lies below the narrow one of y.
  check_all_values(
      with_eigenvalue("-inf;inf", "y;z", "-y'' + (t^2 - 1.5)*y = E*y;-1e6*z'' - 1001*sech(t)^2*z = E*z",
                      "y(-inf) = 0;y(inf) = 0;z(-inf) = 0;z(inf) = 0"),
      {-1, -0.5}, 1e-6);
}

TEST_CASE("the deepest of hundreds of wells is found") {
  // Near t = 700 this is the oscillator 1e8 (t - 700)^2, whose quartic term takes off 1/16. The next well is
  // 200 higher.
  const Problem comb =
      with_eigenvalue("3;1500", "y", "-y'' + (4e8*sin((t - 700)/2)^2 + 200*((t - 700)/(2*pi))^2)*y = E*y",
                      "y(3) = 0;y(1500) = 0");
  const EigenResult result = eigen(comb, {1});
  REQUIRE(result.converged());
  CHECK(is_near(result.pairs[0].value.real(), 1e4 - 1.0 / 16, 0.02));
}

TEST_CASE("a wall mode far from the real axis is found, or named") {
  // u + i v = exp(-h t) meets the conditions for h = 40 - 30 i, and has the eigenvalue -h^2.
  const auto twisted = [](const char* conditions) {
    return with_eigenvalue("0;1", "u;v", "-u'' = E*u;-v'' = E*v", conditions);
  };
  check_all_values(twisted("u'(0) = -40*u(0) - 30*v(0);v'(0) = 30*u(0) - 40*v(0);u(1) = 0;v(1) = 0"),
                   {{-700, 2400}, {-700, -2400}});
  check_fails(twisted("u'(0) = -1e5*u(0) - 99e3*v(0);v'(0) = 99e3*u(0) - 1e5*v(0);u(1) = 0;v(1) = 0"), {2},
              "too far from the real axis");
  check_all_values(twisted("u'(0) = -1e5*u(0) - 99e3*v(0);v'(0) = 99e3*u(0) - 1e5*v(0);u(1) = 0;v(1) = 0"),
                   {{-1.99e8, 1.98e10}}, 1e-8, {.shift = -1.9e8, .shift_imaginary = 1.98e10});
}

TEST_CASE("a drift that makes the problem far from normal is removed") {
  check_all_values(with_eigenvalue("0;1", "y", "-y'' + 40*y' = E*y", "y(0) = 0;y(1) = 0"),
                   {400 + pi * pi, 400 + 4 * pi * pi}, 1e-5);
}

TEST_CASE("a spectrum without a lower end is refused with that reason") {
  check_fails(with_eigenvalue("0;1", "y", "-y'' = E*(t - 0.001)*y", "y(0) = 0;y(1) = 0"), {3},
              "no lower end");
  check_fails(with_eigenvalue("-inf;inf", "y", "-y'' + t*y = E*y", "y(-inf) = 0;y(inf) = 0"), {},
              "no lower end");
  check_fails(with_eigenvalue("0;1", "y", "-y'' - y/t^2 = E*y", "y(0) = 0;y(1) = 0"), {}, "no lower end");
  const Problem string = with_eigenvalue("0;pi", "y", "y'' = E*y", "y(0) = 0;y(pi) = 0");
  check_fails(string, {}, "no lower end");
  check_all_values(string, {-16, -9, -4}, 1e-8, {.skip = 1, .rightmost = true});
}

TEST_CASE("where nothing bounds the spectrum, the message says so") {
  // The kernel is Green's function for y(0) = y'(1) = 0.
  const EigenResult result =
      check_values(with_eigenvalue("0;1", "y", "y = E*integral(min(t, s)*y(s), s, 0, 1)", ""),
                   {pi * pi / 4, 9 * pi * pi / 4}, 1e-6);
  check_mentions(result.message, "may not be all");
}

TEST_CASE("skipping counts double eigenvalues twice") {
  check_all_values(with_eigenvalue("0;2*pi", "y", "-y'' = E*y", "y(0) = y(2*pi);y'(0) = y'(2*pi)"),
                   {100 * 100, 101 * 101, 101 * 101}, 1e-8, {.skip = 200});
  CHECK_REFUSES(eigen(problem_file("eigen/drum").problem(), {1, 0.0, 5}), "neither skip nor rightmost");
}

TEST_CASE("a high index is reached by Pruefer's count") {
  const EigenResult result =
      check_all_values(with_eigenvalue("0;pi", "y", "-y'' = E*y", "y'(0) = -50*y(0);y'(pi) = -50*y(pi)"),
                       {500 * 500, 501 * 501}, 1e-8, {.skip = 500});
  // A sweep would take a mesh for every ten eigenvalues.
  CHECK(result.work.meshes < 45);
  check_all_values(with_eigenvalue("-inf;inf", "y", "-y'' + t^2*y = E*y", "y(-inf) = 0;y(inf) = 0"), {301},
                   1e-8, {.skip = 150});
  check_all_values(with_eigenvalue("0;pi", "y", "-y'' = E*(1 + delta(t - pi/2))*y", "y(0) = 0;y(pi) = 0"),
                   {200 * 200}, 1e-8, {.skip = 199});
}

TEST_CASE("a defective eigenvalue gets the accuracy that it has, or its name") {
  const Problem jordan =
      with_eigenvalue("0;pi", "y;z", "-y'' + z = E*y;-z'' = E*z", "y(0) = 0;y(pi) = 0;z(0) = 0;z(pi) = 0");
  check_all_values(jordan, {1, 1}, 1e-5);
  const EigenResult result = eigen(jordan, {2}, {.tolerance = 1e-11});
  CHECK(result.status == Status::limited_by_rounding);
  check_mentions(result.message, "defective");
}

TEST_CASE("equal real parts are listed from the real axis outwards") {
  const EigenResult result =
      eigen(with_eigenvalue("0;pi", "y", "y'' = (E^2 + E)*y", "y(0) = 0;y(pi) = 0"), {2});
  REQUIRE_MESSAGE(result.converged(), result.message);
  for (const Eigenpair& pair : result.pairs)
    CHECK(is_near(std::abs(pair.value.imag()), std::sqrt(0.75), 1e-6));
  check_mentions(result.message, "may not be all");
}

TEST_CASE("a string with a damper needs a shift, and is told so") {
  const Problem damped = with_eigenvalue("0;1", "y", "y'' = E^2*y", "y(0) = 0;y'(1) = -0.3*E*y(1)");
  check_mentions(eigen(damped, {4}, {.max_intervals = 16}).message, "Use a shift");
  check_all_values(damped, {{-std::atanh(0.3), 1.5 * pi}}, 1e-8, {.shift = 0, .shift_imaginary = 5});
}

TEST_CASE("a condition at a singular end is a limit") {
  // The squared zeros of J_0 and of J_(-1/4).
  const EigenResult bessel = check_all_values(
      with_eigenvalue("0;1", "y", "-y'' - y/(4*t^2) = E*y", "(sqrt(t)*y' - y/(2*sqrt(t)))(0) = 0;y(1) = 0"),
      {std::pow(2.404825557695773, 2)});
  const double zero = std::sqrt(bessel.pairs[0].value.real());
  for (const double t : {0.0, 1e-30, 1e-10, 0.5})
    CHECK(is_near(bessel.pairs[0].function(t)[0],
                  std::sqrt(2 * t) * std::cyl_bessel_j(0, zero * t) / std::cyl_bessel_j(1, zero), 1e-8));
  check_all_values(with_eigenvalue("0;1", "y", "-y'' - 3*y/(16*t^2) = E*y",
                                   "(t^(1/4)*y' - y/(4*t^(3/4)))(0) = 0;y(1) = 0"),
                   {std::pow(2.006299671789, 2)}, 1e-5);
  check_all_values(with_eigenvalue("0;inf", "y", "-y'' - y/(4*t^2) - y/t = E*y",
                                   "(sqrt(t)*y' - y/(2*sqrt(t)))(0) = 0;y(inf) = 0"),
                   {-1}, 1e-6);
  CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", "-y'' = E*y", "(t*y')(0) = 0;y(1) = 0"), {}),
                "for every solution");
  CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", "-y'' = E*y", "(y/t)(0) = 0;y(1) = 0"), {}),
                "for no solution");
  check_all_values(with_eigenvalue("0;pi", "y", "-y'' - 2*y'/t = E*y", "(t*y)(0) = 0;y(pi) = 0"), {1});
  // This one is approached like 1 / log(t).
  check_fails(with_eigenvalue("0;1", "y", "-y'' - y/(4*t^2) = E*y", "(y/(sqrt(t)*log(t)))(0) = 0;y(1) = 0"),
              {}, "cannot come near enough");
  CHECK_REFUSES(
      eigen(with_eigenvalue("0;1", "y", "y'''' = E*y", "(y/t)(0) = 0;y(0) = 0;y(1) = 0;y'(1) = 0"), {}),
      "only for one real equation of second order");
}

TEST_CASE("the eigenvalue may enter as a polynomial") {
  // E^2 + 2 E + n^2 = 0 with n = 2, 4, ..., and E^3 = n^2 with n = 1, 2, ...
  check_all_values(with_eigenvalue("0;pi/2", "y", "y'' = (E^2 + 2*E)*y", "y(0) = 0;y(pi/2) = 0"),
                   {{-1, std::sqrt(3.0)}, {-1, -std::sqrt(3.0)}}, 1e-8, {.shift = 0});
  check_all_values(with_eigenvalue("0;pi", "y", "-y'' = E^3*y", "y(0) = 0;y(pi) = 0"),
                   {std::cbrt(4.0), std::cbrt(9.0)}, 1e-8, {.shift = 1.8});
}

TEST_CASE("an eigenfunction may vanish like a small power at a singular end") {
  // Legendre's equation of order 1/2, whose first function is (1 - t^2)^(1/4).
  const EigenResult result = check_all_values(
      with_eigenvalue("-1;1", "y", "-((1 - t^2)*y')' + y/(4*(1 - t^2)) = E*y", "y(-1) = 0;y(1) = 0"),
      {0.75, 3.75, 8.75}, 1e-6);
  for (const double distance : {0.0, 0x1p-53, 0x3p-53, 1e-14, 1e-11, 1e-8, 1e-5, 0.5}) {
    for (const double t : {1 - distance, distance - 1})
      CHECK(is_near(result.pairs[0].function(t)[0], std::sqrt(2 / pi) * std::pow((1 - t) * (1 + t), 0.25),
                    1e-6));
  }
}

TEST_CASE("what is no linear eigenvalue problem is refused") {
  for (const char* equation : {"-y'' = E*y + 1", "-y'' = E*y^2", "-y'' = exp(E)*y", "-y'' = E^7*y"}) {
    CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", equation, "y(0) = 0;y(1) = 0"), {}),
                  "linear and homogeneous");
  }
  CHECK_REFUSES(eigen(with_eigenvalue("0;1", "y", "-y'' = E*y", "y(0) = 0"), {}), "needs 2 conditions");
  CHECK_REFUSES(eigen(problem_file("eigen/drum").problem(), {101}), "from 1 to 100");
}
