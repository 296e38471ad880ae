#include <locale>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

std::string with_equation(const std::string& equation) {
  return "interval = [-1, 1]\nunknowns = ['y']\nequations = [\"" + equation +
         "\"]\nconditions = ['y(-1) = 1', 'y(1) = 0']\n[constants]\nepsilon = 0.001\n";
}

std::string clean_text() { return with_equation("epsilon*y'' - 2*t*y' = log(2)*atan(y^2)"); }

double value_of(const std::string& text) { return solve_file(ProblemFile::parse(text)).solution(0.999)[0]; }

double constant_of(const std::string& expression) {
  return ProblemFile::parse(clean_text()).with("epsilon", expression).constant("epsilon");
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

}  // namespace

TEST_CASE("expressions follow the usual precedence") {
  CHECK(constant_of("-2^2") == -4);
  CHECK(constant_of("2^3**2") == 512);
  CHECK(constant_of("2^-1 + 1/4*2 - 3 - 1") == -3);
  CHECK(constant_of("if(1 <= 1, 2, 3) + if(1 > 1, 10, 20) + max(1, 2)") == 24);
  CHECK(constant_of("2pi") == 2 * pi);
  CHECK(constant_of("3²pi") == 9 * pi);
  CHECK(is_near(constant_of("sec(pi/3) + csc(pi/6) + cot(pi/4) + coth(log(2)) + csch(log(2))"), 8, 1e-14));
}

TEST_CASE("a declared name wins over a built-in one, in any order") {
  check_promise(
      typed("0;1", "gamma", "gamma' = sin", "gamma(0) = pi",
            "[define]\nsin = 'e*t'\n[constants]\ne = '2*pi'\npi = 3\n[exact]\ngamma = '3 + 3*t^2'"));
}

TEST_CASE("files as people save and type them give the same result") {
  const std::string clean = clean_text();
  std::string little = "\xFF\xFE";
  std::string big;
  for (const char c : clean) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  const double expected = value_of(clean);
  for (const std::string& text :
       {"\xEF\xBB\xBF" + clean, little, big, replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"),
        "# caf\xE9\n" + replaced(clean, "y' ", "y\x92 "), replaced(clean, "-", "−"),
        replaced(replaced(clean, "[\"", "[“"), "\"]", "”]"), replaced(clean, "epsilon", "ε"),
        replaced(clean, "0.001", "1d-3"), replaced(clean, "0.001", ".001"),
        replaced(replaced(clean, "[\"", "\""), "\"]", "\""), "```toml\n" + clean + "```\n",
        "title = \"C:\\users \\tau\"\n" + clean, "format = '1'\n" + clean,
        with_equation("𝜀＊𝑦⁽²⁾ − 2𝑡*𝑦` ＝ log（2）*atan(y⁺²)"),
        with_equation("ε×y″ − 2·t·y′ = ln(2)×arctan(y²)"),
        with_equation("1d-3*y’’(t) - 2t*y'(t) == log(2)*atan(y(t)**2)")}) {
    INFO(text);
    CHECK(value_of(text) == expected);
  }
}

TEST_CASE("the locale does not matter") {
  struct Comma : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  const double expected = value_of(clean_text());
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Comma));
  CHECK(value_of(clean_text()) == expected);
  std::locale::global(before);
}

TEST_CASE("a mistake gets its line, its place and the nearest name") {
  CHECK(complaint_of([] { ProblemFile::parse(with_equation("y'' = epsilom*y"), "a.toml"); }) ==
        "a.toml:3: unknown name 'epsilom'; did you mean 'epsilon'?\n    y'' = epsilom*y\n          ^");
  for (const auto& [equation, part] : std::vector<std::pair<std::string, std::string>>{
           {"y'' = 1/2t", "ambiguous"},
           {"y'' = 0,5*y", "decimal number takes a point"},
           {"y'' = epsilon(1 + y)", "needs '*'"},
           {"y'' + y", "expected '='"},
           {"y'' = y(t - 1)", "fixed point"},
           {"y'' = e^t", "exp(...)"},
           {"y'' = sinn(t)", "did you mean 'sin"},
           {"y'' = 1e999", "range"},
           {"y'' = |y|", "abs"},
           {"y'' = 2^+2y", "ambiguous"},
           {"y'' = x*y", "variable = \"x\""},
           {"y'' = ty", "needs '*'"},
           {"d2y/dt2 = y", "with primes"},
           {"y'' = sin^2(t)", "sin(t)^2"},
           {"y'' = y.^2", "without a dot"},
           {"y'' = y\u00AD", "U+00AD"},
           {"y'' = y = 0", "two equations"},
           {"y'' = if(0 < t and 1, 1, 0)", "expected a comparison"},
           {"y'' = y)", "closing bracket"},
           {"t = 1", "no unknown"}}) {
    const std::string text = with_equation(equation);
    CHECK_REFUSES(ProblemFile::parse(text), part);
  }
}

TEST_CASE("notation that could be read in two ways is refused") {
  const auto read = [](const std::string& equation) {
    return typed("0;1", "y;u", equation + ";u = 1", "y(0) = 0;y(1) = 0",
                 "[constants]\nk = 0.5\nd1 = 3\n[define]\na = '2*k'\nr = '1 + t'");
  };
  CHECK_REFUSES(read("y'' = (1 + y)(t)"), "needs '*'");
  CHECK_REFUSES(read("y'' = (1 + y)(k)"), "needs '*'");
  CHECK_REFUSES(read("y'' = a(1 + t)"), "needs '*'");
  CHECK_REFUSES(read("y'' = r(1 - y)"), "needs '*'");
  CHECK_REFUSES(read("y'' = y²'"), "a prime on a number");
  CHECK_REFUSES(read("y'' = 2d1"), "'2d1' is ambiguous");
  CHECK_REFUSES(read("y'' = \\nu*y"), "LaTeX");
  CHECK_REFUSES(read("y'' = integral(y, s, 0, t)"), "as in y(s)");
  CHECK_REFUSES(read("y^(4) = y"), "a derivative with primes");
  CHECK(read("y'' = y^(4)").problem().shape().orders[0] == 2);
  CHECK_REFUSES(ProblemFile::parse(clean_text() + "'ε' = 2"), "already declared, as 'epsilon'");
  check_promise(typed("0;1", "y", "y'' = r(2*t)", "y(0) = 0;(r*y')(1/2) = 3/8",
                      "[define]\nr = '3*t/2'\n[exact]\ny = 't^3/2 + t/8'"));
}

TEST_CASE("a misspelt or misplaced key is never ignored") {
  const std::string clean = clean_text();
  CHECK_REFUSES(ProblemFile::parse(replaced(clean, "conditions", "condition")), "did you mean 'conditions'");
  CHECK_REFUSES(ProblemFile::parse(clean + "[guesses]\ny = 1"), "did you mean 'guess'");
  CHECK_REFUSES(ProblemFile::parse(clean + "[guess]\nY = 1"), "did you mean 'y'");
  CHECK_REFUSES(ProblemFile::parse(clean + "breakpoints = [0.5]"), "before the first section");
  for (const char* strayed :
       {"breakpoints = 0.5", "eigenvalue = 'epsilon'", "variable = 'x'", "title = 'a b'"})
    CHECK_REFUSES(ProblemFile::parse(clean + strayed), "before the first section");
  CHECK_REFUSES(ProblemFile::parse("tol = 1e-9\n" + clean), "--tol");
  CHECK_REFUSES(ProblemFile::parse(clean + "[guess]\ny = 'sqrt(-1)'"), "no finite real value");
  CHECK_REFUSES(typed("0;1", "y", "y' = p", "y(0) = 0;y(1) = 1", "[parameters]\np = 0\n[exact]\np = 't'"),
                "only on constants");
  CHECK_REFUSES(typed("0;1", "y", "y' = p", "y(0) = 0;y(1) = 1", "[parameters]\np = 0\n[guess]\np = 1"),
                "belongs under [parameters]");
  CHECK_REFUSES(ProblemFile::parse(clean + "y = 2"), "already declared");
  CHECK_REFUSES(ProblemFile::parse("format = 3\n" + clean), "only formats 1 to 2");
  CHECK_REFUSES(ProblemFile::parse(replaced(clean, "'y(1) = 0'", "'y = 0'")), "must name its points");
  CHECK_REFUSES(ProblemFile::parse(""), "'interval' is missing");
}

TEST_CASE("limits refuse quickly, and lie above real use") {
  CHECK_REFUSES(constant_of(std::string(100'000, '(')), "limit of 1000");
  CHECK_REFUSES(ProblemFile::parse(std::string(5'000'000, ' ')), "limit of 4 MB");
  CHECK_REFUSES(ProblemFile::parse(with_equation("y" + std::string(17, '\'') + " = 0")), "limit of 16");
  CHECK_REFUSES(ProblemFile::parse(replaced(std::string(50'000, 'a'), "a", "a.") + "a = 1"), "too many dots");
  CHECK_REFUSES(ProblemFile::parse(with_equation("y = sin(t)" + std::string(100'000, '\''))), "limit of 16");
  CHECK_REFUSES(ProblemFile::parse(replaced(std::string(100'000, 'a'), "a", " “a")), "never closed");
  CHECK(constant_of(std::string(990, '(') + "2" + std::string(990, ')')) == 2);
  CHECK(constant_of(replaced(std::string(20'000, '1'), "1", "1+") + "0") == 20'000);
  std::string doubling = "[exact]\ny = 't'\n[define]\nd0 = 'y'\n";  // 2^100 terms if it were expanded
  for (int i = 1; i <= 100; ++i)
    doubling += "d" + std::to_string(i) + " = '(d" + std::to_string(i - 1) + " + d" + std::to_string(i - 1) +
                ")/2'\n";
  check_promise(typed("0;1", "y", "y' = d100 + 1 - t", "y(0) = 0", doubling));
}

TEST_CASE("too many outputs, conditions or points are refused") {
  std::string outputs = "[outputs]\n";
  for (int o = 0; o <= 5000; ++o) outputs += "o" + std::to_string(o) + " = 'y'\n";
  CHECK_REFUSES(typed("0;1", "y", "y' = y", "y(0) = 1", outputs), "limit of 5000 outputs");
  std::string conditions = "y(0) = 1";
  for (int c = 0; c < 20'000; ++c) conditions += ";y(0) = 1";
  CHECK_REFUSES(typed("0;1", "y", "y' = y", conditions), "limit of 20000 conditions");
  std::string sum = "0 = y(0)";
  for (int point = 1; point <= 20'000; ++point) sum += " + y(" + std::to_string(point) + ")";
  CHECK_REFUSES(typed("0;1e5", "y", "y' = y", sum), "limit of 20000 points");
}

TEST_CASE("what the TOML parser cannot take is refused or rewritten") {
  CHECK_REFUSES(ProblemFile::parse("[[[guess]"), "not valid TOML");
  CHECK_REFUSES(ProblemFile::parse("interval = [0, 1]\nunknowns = [é]"),
                "2: 'é' must stand in double quotes");
  CHECK_REFUSES(ProblemFile::parse("interval = [0'é', 1]"), "must stand in double quotes");
  const ProblemFile continued = ProblemFile::parse(
      "interval = [0, 1]\nunknowns = ['y']\nequations = [\"\"\"y' = \\\n  ε\"\"\"]\nconditions = ['y(0) = "
      "0']\n"
      "[constants]\nε = 3");
  CHECK(solve_file(continued).solution(1)[0] == doctest::Approx(3));
}
