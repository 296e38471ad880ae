#include "support/check.hpp"
#include "support/natural_machines.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_structure(const ProblemFile& file, size_t index, size_t freedom) {
  const Structure structure = check(file.problem(), {.guess = file.guess()});
  INFO(structure.message);
  CHECK(structure.index == index);
  CHECK(structure.degrees_of_freedom == freedom);
  CHECK(structure.fits);
}

Result check_machine(const std::string& name, double tolerance) {
  Result result = solve_file(problem_file("machines/" + name), {.tolerance = tolerance});
  INFO(name, " at ", tolerance, ": ", result.message);
  REQUIRE(result.converged());
  CHECK(Reference("machines/" + name, result.solution).error_of(result.solution, tolerance) <= 1);
  return result;
}

}  // namespace

TEST_CASE("the index and the degrees of freedom of a circuit are right where its terms cancel") {
  check_structure(problem_file("machines/ring-modulator"), 2, 10);
  check_structure(problem_file("machines/perfect-transformer"), 2, 1);
  check_structure(problem_file("machines/capacitor-loop"), 2, 1);
  check_structure(problem_file("machines/transistor-amplifier"), 1, 5);
  for (const double saturation : {1e-7, 1e-12, 1e-16}) {
    for (const double steepness : {20.0, 38.0, 150.0}) {
      INFO(saturation, ", ", steepness);
      check_structure(problem_file("machines/diode-bridge").with("Is", saturation).with("k", steepness), 2,
                      4);
      check_structure(problem_file("machines/ring-modulator").with("Is", saturation).with("k", steepness), 2,
                      10);
    }
  }
}

TEST_CASE("the index is the fewest differentiations, however many the structure asks for") {
  // One differentiation gives e', then d' and c' from c = d - t, and then a' and b'. The structure asks for
  // three.
  check_structure(
      typed("0;1", "a;b;c;d;e",
            "b' + c' + a + a^3 = sin(t);b' + c' + b = 0;d' + e' + c = 0;d' + e' + d = t;e = cos(t)",
            "b(0) = 0;d(0) = 0"),
      1, 2);
  check_structure(problem_file("machines/andrews-squeezer"), 3, 2);
  check_structure(problem_file("machines/steering-on-a-circle"), 5, 4);
}

TEST_CASE("a diode at an amplifier's output does not hide the constraint of a floating capacitor") {
  // With m - r = sin(t), the sum of the first two equations is r = exp(-2 sin(t)) - 1.
  const Result result = solve_file(typed(
      "0;3", "m;r;o", "m' - r' = cos(t);r' - m' + cos(t) + r = exp(o + 2*r) - 1;o = -2*m", "m(0) = r(0)"));
  REQUIRE_MESSAGE(result.converged(), result.message);
  CHECK(result.index == 1);
  for (const double t : {0.0, 1.0, 3.0})
    CHECK(is_near(result.solution(t)[1], std::expm1(-2 * std::sin(t)), 2e-6));
}

TEST_CASE("a constraint inside a nonlinear function is refused until its argument is named") {
  CHECK_REFUSES(solve_file(typed("0;1", "x;y", "sin(x' + y') = x;x' + y' = y", "y(0) = 0.1")),
                "an unknown of its own");
  const Result named = solve_file(typed("0;1", "x;y;s", "s = x' + y';sin(s) = x;s = y", "y(0) = 0.1"));
  REQUIRE(named.converged());
  CHECK(is_near(named.solution(1)[0], std::sin(named.solution(1)[1]), 3e-6));
}

TEST_CASE("circuits, mechanisms and reactions meet the tolerance over the whole interval") {
  for (const char* name : {"amplifier-periodic", "capacitor-loop", "crane", "perfect-transformer",
                           "robertson", "steering-on-a-circle"}) {
    for (const double tolerance : {1e-2, 1e-6, 1e-9}) check_machine(name, tolerance);
  }
  for (const char* name : {"diode-bridge", "four-bar", "transistor-amplifier"}) check_machine(name, 1e-5);
  check_machine("andrews-squeezer", 1e-3);
}

TEST_CASE("an easy initial value problem keeps its small mesh, and a hard one is marched at once") {
  const Result easy = check_promise(typed("0;2", "y", "y' = -y^2", "y(0) = 1", "[exact]\ny = '1/(1 + t)'"));
  CHECK(easy.strategy.empty());
  CHECK(easy.solution.intervals() <= 8);
  const Result hard = check_machine("diode-bridge", 1e-6);
  CHECK(hard.strategy == "time stepping");
  CHECK(hard.history[1].mesh.back() < hard.history[0].mesh.back());
}

TEST_CASE("a capacitor that is charged far up a diode's curve gets consistent values") {
  const Result result = solve_file(typed("0;0.002", "a;b", "1e-6*a' + d = 0;d = b/1000", "a(0) = 48",
                                         "[define]\nd = '1e-14*(exp((a - b)/0.025) - 1)'"),
                                   {.tolerance = 1e-8});
  REQUIRE(result.converged());
  // With a = b + UT log(b / (R Is)), the equation separates: log(b) - UT / b falls at the rate 1 / (R C).
  const auto clock = [&](double t) {
    return std::log(result.solution(t)[1]) - 0.025 / result.solution(t)[1];
  };
  CHECK(is_near(clock(0) - clock(0.002), 2, 1e-7));
  CHECK(is_near(result.solution(0)[1] + 0.025 * std::log(result.solution(0)[1] / 1e-11), 48, 1e-6));
}

TEST_CASE("a reaction among traces far below the tolerance does not run away") {
  const Result result = solve_file(typed("0;1e13", "a;b;c;d",
                                         "a' = -7.89e-10*a - 1.1e7*a*c;b' = 7.89e-10*a - 1.13e9*b*c;"
                                         "d' = 1.1e7*a*c - 1.13e3*d;c = b - d",
                                         "a(0) = 1.76e-3;b(0) = 0;d(0) = 0"));
  REQUIRE_MESSAGE(result.converged(), result.message);
  for (const double value : result.solution(1e13)) CHECK(std::abs(value) <= 1e-6);  // all is used up

  for (const double tolerance : {1e-4, 1e-6}) {
    const Result enzyme = solve_file(
        typed("0;1e9", "s;e;c;p", "s' = 1e-4*c - 1e6*s*e;c' = 1e6*s*e - 0.1001*c;e + c = 2e-7;p' = 0.1*c",
              "s(0) = 5e-4;c(0) = 0;p(0) = 0"),
        {.tolerance = tolerance});
    REQUIRE_MESSAGE(enzyme.converged(), enzyme.message);
    CHECK(is_near(enzyme.solution(1e4)[3], 2e-4, tolerance));  // the saturated enzyme makes 2e-8 a second
    CHECK(is_near(enzyme.solution(1e9)[3], 5e-4, tolerance));
  }
}

TEST_CASE("a layer that only an algebraic unknown shows is resolved") {
  check_machine("ring-modulator", 3e-5);
  const ProblemFile choke =
      typed("0;1", "i;u", "i' = 1 - u;u = i/eps", "i(0) = 0",
            "[constants]\neps = 1e-10\n[exact]\nu = '1 - exp(-t/eps)'\ni = 'eps*(1 - exp(-t/eps))'");
  for (const Nodes nodes : {Nodes::gauss, Nodes::radau})
    check_promise(choke, {.tolerance = 1e-4, .nodes = nodes});
}

TEST_CASE("a window ends where an unknown throws a switch") {
  const Result result = solve_file(typed("0;1", "y;z", "y' = 1;z = sign(y - 0.3137)", "y(0) = 0"));
  REQUIRE_MESSAGE(result.converged(), result.message);
  for (const double side : {-1.0, 1.0}) CHECK(is_near(result.solution(0.3137 + side * 1e-12)[1], side, 1e-6));
}

TEST_CASE("the initial values that are set aside choose the side on which a linkage is assembled") {
  for (const double side : {1.0, -1.0}) {
    const ProblemFile crank =
        typed("0;3", "x;y;s;l1;l2",
              "x'' = l2*(s - x) - l1*x;y'' = -(l1 + l2)*y - 9.81;2*s'' = l2*(x - s);x^2 + y^2 = 1;(s - x)^2 "
              "+ y^2 = 9",
              "x(0) = 0;y(0) = 1;s(0) = side*sqrt(8);x'(0) = 4;y'(0) = 0;s'(0) = 4", "[constants]\nside = 1");
    const Result result = solve_file(crank.with("side", side));
    REQUIRE_MESSAGE(result.converged(), result.message);
    const Values place = result.solution(3);
    const Values speed = result.solution(3, 1);
    CHECK(side * place[2] >= 2);
    CHECK(is_near((speed[0] * speed[0] + speed[1] * speed[1]) / 2 + speed[2] * speed[2] + 9.81 * place[1],
                  24 + 9.81, 1e-3));
  }
}

TEST_CASE("the periodic state of a diode bridge is where its transient ends") {
  const auto bridge = [](const std::string& end, const std::string& conditions) {
    return solve_file(
        typed("0;" + end, "a;b;p;ia;ib",
              "ia = d1 - d3;ib = d2 - d4;2e-3*ia' = 3*sin(2000*pi*t) - a - 20*ia;2e-3*ib' = -b - 20*ib;"
              "1e-6*p' + p/200 = d1 + d2",
              conditions,
              "[define]\nd1 = '1e-12*exp(38*(a - p)) + (a - p)/1e5'\nd3 = '1e-12*exp(-38*a) - a/1e5'\n"
              "d2 = '1e-12*exp(38*(b - p)) + (b - p)/1e5'\nd4 = '1e-12*exp(-38*b) - b/1e5'"),
        {.tolerance = 1e-5});
  };
  const Result periodic = bridge("1e-3", "ia(0) = ia(1e-3);ib(0) = ib(1e-3);p(0) = p(1e-3)");
  const Result transient = bridge("4e-3", "ia(0) = 0;ib(0) = 0;p(0) = 0");
  REQUIRE_MESSAGE(periodic.converged(), periodic.message);
  REQUIRE_MESSAGE(transient.converged(), transient.message);
  ErrorTally difference(2e-5);
  for (int step = 0; step < 100; ++step)
    difference.add(periodic.solution(1e-5 * step), transient.solution(3e-3 + 1e-5 * step));
  CHECK(difference.worst() <= 1);
}

TEST_CASE("natural circuits, mechanisms and reactions agree with their closed forms") {
  for (std::uint64_t seed = 0; seed < 5 * machine_kinds; ++seed) {
    const Manufactured made = natural_machine(seed);
    const Result result = solve(made.problem, {.tolerance = made.tolerance});
    INFO(made.description, result.message);
    REQUIRE(result.converged());
    CHECK(true_error(made, result.solution) <= 1);
  }
}
