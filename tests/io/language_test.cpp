#include <complex>

#include "support/check.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

namespace {

using Z = std::complex<double>;

/// An expression in t, as the guess of a complex unknown.
Z value_of_expression(const std::string& expression, double t, const std::string& rest = "") {
  const ProblemFile file = typed("0;9", "y", "y' = 0", "y(0) = i",
                                 "complex = ['y']\n[exact]\ny = \"" + expression + "\"\n" + rest);
  const std::vector<double> parts = file.exact()(t);
  return {parts[0], parts[1]};
}

}  // namespace

TEST_CASE("and, or, not and chains of comparisons") {
  for (const double t : {0.5, 1.0, 1.5, 2.0, 2.5, 3.5}) {
    INFO(t);
    const auto holds = [&](const std::string& test) {
      return value_of_expression("if(" + test + ", 1, 0)", t) == 1.0;
    };
    CHECK(holds("t > 1 and t <= 2") == (t > 1 && t <= 2));
    CHECK(holds("1 <= t < 2") == (1 <= t && t < 2));
    CHECK(holds("t < 1 or t > 2 and t < 3") == (t < 1 || (t > 2 && t < 3)));
    CHECK(holds("(t < 1 or t > 2) and not t >= 3") == ((t < 1 || t > 2) && t < 3));
    CHECK(holds("not ((t + 1)*2 > 5)") == (t <= 1.5));
    CHECK(holds("(if(t < 1, 0, t) + 1) > 2") == (t > 1));
  }
}

TEST_CASE("a declared name wins over a new built-in one") {
  const std::string constants = "[constants]\ni = 2\ndelta = 3\nand = 5\nre = 7\ngamma = 11";
  const ProblemFile file = typed("0;1", "y", "y' = i + delta + 2and + re + gamma", "y(0) = 0",
                                 "format = 1\n" + constants + "\n[exact]\ny = '33*t'");
  check_promise(file);
  CHECK_REFUSES(typed("0;1", "y", "y' = delta*y", "y(0) = 0"), "unknown name 'delta'");
  CHECK_REFUSES(typed("0;1", "y", "y' = if(t < 1 and t > 0, 1, 0)", "y(0) = 0", "format = 1"),
                "needs format 2");
}

TEST_CASE("functions take arguments, which hide other names") {
  const std::string functions =
      "[constants]\na = 10\n[define]\n\"f(a, b)\" = 'a - 2*b'\n\"g(t)\" = 'f(t, a)*t'\n\"h(u)\" = 'u^3'";
  CHECK(value_of_expression("f(f(t, 1), 3)", 2, functions) == -6.0);
  CHECK(value_of_expression("g(3) + t", 2, functions) == -49.0);
  CHECK(value_of_expression("h'(2*t) + h(2*t)'", 1, functions) == 36.0);
  check_promise(typed("0;1", "y", "(k(y)*y')' = 0", "y(0) = 0, y(1) = 1",
                      "[define]\n\"k(T)\" = '1 + T'\n[exact]\ny = 'sqrt(1 + 3*t) - 1'"));
  check_promise(
      typed("0;1", "y", "y' = -V'(y)", "y(0) = 1", "[define]\n\"V(x)\" = 'x^2'\n[exact]\ny = 'exp(-2*t)'"));
  CHECK_REFUSES(value_of_expression("f(1)", 0, functions), "takes 2 arguments");
  CHECK_REFUSES(value_of_expression("f(1)", 0, "[define]\n\"f(x)\" = 'f(x - 1)'"), "circular");
  CHECK_REFUSES(value_of_expression("1", 0, "[define]\n\"f(x, x)\" = 'x'"), "named twice");
  CHECK_REFUSES(typed("0;1", "y", "y' = 1", "y(0) = 0,5"), "decimal number takes a point");
  std::string doubling = "[define]\n\"f0(x)\" = 'x'";
  for (int n = 1; n < 40; ++n) {
    const std::string last = "f" + std::to_string(n - 1);
    doubling.append("\n\"f")
        .append(std::to_string(n))
        .append("(x)\" = '")
        .append(last)
        .append("(x) + ")
        .append(last)
        .append("(x)'");
  }
  CHECK_REFUSES(value_of_expression("f39(1)", 0, doubling), "limit");
}

TEST_CASE("tables are read from lists, and from beside the problem") {
  CHECK(value_of_expression("k(t) + k'(t)", 0.5, "[tables]\nk = { x = [0, 1, 9], y = [2, 3, 3] }") == 3.5);
  const Scratch scratch;
  static_cast<void>(scratch.write("k.csv", "k,t\n0,0\n1,1\n8,2\n27,3\n"));
  const std::string path = scratch.write(
      "p.toml",
      "interval = [0, 3]\nunknowns = ['y']\nequations = [\"y' = k(t)\"]\nconditions = ['y(0) = 0']\n"
      "[tables]\nk = { file = 'k.csv', interpolation = 'cubic' }\n[exact]\ny = 't^4/4'");
  check_promise(ProblemFile::read(path));
  CHECK_REFUSES(value_of_expression("1", 0, "[tables]\nk = { x = [0, 2, 1], y = [2, 3, 3] }"), "problem:9");
  CHECK_REFUSES(value_of_expression("1", 0, "[tables]\nk = { x = [0, 1] }"), "two lists");
  CHECK_REFUSES(
      value_of_expression("1", 0, "[tables]\nk = { x = [0, 1], y = [0, 1], interpolation = 'spline' }"),
      "linear, cubic or monotone");
}

TEST_CASE("complex functions agree with the standard library's in every quadrant") {
  const std::vector<std::pair<std::string, Z (*)(const Z&)>> functions{
      {"sqrt", std::sqrt},   {"exp", std::exp},     {"log", std::log},    {"sin", std::sin},
      {"cos", std::cos},     {"tan", std::tan},     {"sinh", std::sinh},  {"cosh", std::cosh},
      {"tanh", std::tanh},   {"asin", std::asin},   {"acos", std::acos},  {"atan", std::atan},
      {"asinh", std::asinh}, {"acosh", std::acosh}, {"atanh", std::atanh}};
  for (const Z z : {Z(0.3, 1.7), Z(-2, 0.4), Z(-0.6, -1.2), Z(1.5, -0.1)}) {
    const std::string argument =
        "(t*(" + std::to_string(z.real()) + ") + i*(" + std::to_string(z.imag()) + "))";
    for (const auto& own : functions) {
      INFO(own.first, argument);
      CHECK(std::abs(value_of_expression(own.first + argument, 1) - own.second(z)) < 1e-14);
    }
    CHECK(std::abs(value_of_expression("z^(1.5 - 2i)/conj(z)^-3", 1, "[define]\nz = '" + argument + "'") -
                   std::pow(z, Z(1.5, -2)) * std::pow(std::conj(z), 3)) < 1e-11);
  }
  CHECK(std::abs(value_of_expression("sqrt(eps)", 1, "[constants]\nloss = 0\neps = '-4 - i*loss'") -
                 Z(0, 2)) < 1e-15);
  CHECK(std::abs(value_of_expression("sech((1 + i)*1000*t) + sech(1 + i)", 1) - 1.0 / std::cosh(Z(1, 1))) <
        1e-15);
  CHECK_REFUSES(value_of_expression("erf(i)", 0), "complex, where a real one is needed");
  CHECK_REFUSES(value_of_expression("if(i*t < 1, 0, 1)", 0), "complex, where a real one is needed");
  CHECK_REFUSES(typed("0;1", "y", "y' = i*y", "y(0) = 1"), "List the complex unknowns");
  CHECK_REFUSES(typed("0;i", "y", "y' = y", "y(0) = 1"), "the interval is complex");
}

TEST_CASE("the tolerance of a complex unknown applies to its modulus") {
  const auto exact = [](double t) { return 1e9 * std::exp(Z(0, 20 * t)); };
  const Problem problem = Problem(
      {.interval = {0, 1}, .orders = {1, 1}, .complex = {.unknowns = {0}}},
      [](auto, const auto& x, auto& f) { f.set_complex(0, x.complex(0, 1) - Z(0, 20) * x.complex(0)); },
      [](const auto& x, auto& g) { g.set_complex(0, x.at(0).complex(0) - 1e9); });
  const Result result = solve(problem, {.tolerance = 1e-9});
  INFO(result.summary());
  REQUIRE(result.converged());
  for (const double t : points_in(result.solution, {0, 0.2, 0.5, 0.9}))
    CHECK(std::abs(Z(result.solution(t)[0], result.solution(t)[1]) - exact(t)) <= 1);
}

TEST_CASE("complex and real unknowns, a complex source and a complex output together") {
  // A point source radiates, and what it leaves in the medium warms it.
  const ProblemFile file = typed(
      "-1;1", "u;T", "u'' + 4*u = 4i*delta(t);T' = u*conj(u)", "u'(-1) = -2i*u(-1);u'(1) = 2i*u(1);T(0) = 0",
      "complex = ['u']\n[outputs]\nout = 'u(1)'\n[exact]\nu = 'exp(2i*abs(t))'\nT = 't'");
  const Result result = check_promise(file);
  CHECK(file.outputs()[0].is_complex);
  CHECK(std::abs(Z(result.solution.outputs()[0], result.solution.outputs()[1]) - std::exp(Z(0, 2))) < 2e-6);
}
