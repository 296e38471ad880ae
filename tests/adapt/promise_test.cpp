// Problems on which two schemes agree on a wrong solution, by the question of acceptance that they fail.

#include "support/check.hpp"
#include "support/natural.hpp"

using namespace bvpkit;
using namespace support;

namespace {

std::string exact_y(const std::string& formula) { return "[exact]\ny = '" + formula + "'\n"; }

void check_loosely_and_tightly(const ProblemFile& file, Options options = {}) {
  for (const double tolerance : {1e-2, 1e-4, 1e-7}) {
    INFO(tolerance);
    options.tolerance = tolerance;
    check_promise(file, options);
  }
}

void check_failure(const ProblemFile& file, Status status, const std::string& words, Options options = {}) {
  for (const double tolerance : {1e-2, 1e-6}) {
    options.tolerance = tolerance;
    const Result result = solve_file(file, options);
    INFO(tolerance, ": ", result.summary());
    CHECK(result.status == status);
    check_mentions(result.message, words);
  }
}

}  // namespace

TEST_CASE("natural problems converge, or are refused if they have no isolated solution") {
  int failures = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const Natural made = natural_problem(seed);
    const Result result = solve(made.file.problem(), made.options);
    INFO(made.description, result.summary());
    if (result.converged()) CHECK(true_error(made, result.solution) <= 1);
    failures += result.converged() || made.must_be_refused ? 0 : 1;
  }
  CHECK(failures <= 6);
}

TEST_CASE("stability: waves are resolved though the first solution has none") {
  const ProblemFile file = typed("0;1", "y", "y'' + 355^2*y = 1", "y(0) = 0;y(1) = 0",
                                 exact_y("(1 - cos(355*(t - 0.5))/cos(355/2))/355^2"));
  check_loosely_and_tightly(file);
  const Result fixed = solve_file(file, {.tolerance = 1e-3, .adapt = false});
  CHECK(fixed.status == Status::tolerance_not_met);
  CHECK(fixed.estimated_error > 1);
  check_mentions(solve_file(file, {.max_intervals = 20}).message, "wave");
}

TEST_CASE("stability: a thousand waves get their mesh at once, and the history says why") {
  const Result result = check_promise(
      typed("0;1", "y", "y'' + 1e7*y = 0", "y(0) = 0;y(1) = 1", exact_y("sin(sqrt(1e7)*t)/sin(sqrt(1e7))")));
  CHECK(result.history.size() <= 4);
  check_mentions(std::string(result.history.front().reason), "wave");
  CHECK(result.history.back().reason == "accepted");
}

TEST_CASE("stability: a fast wave that nothing excites need not be resolved in an initial value problem") {
  const Result result = check_promise(
      typed("0;1", "y;v", "1e-7*y' = v;1e-7*v' = 1 + t - y", "y(0) = 1;v(0) = 1e-7", exact_y("1 + t")));
  CHECK(result.solution.intervals() < 100);
}

TEST_CASE("stability: growth from a seed is found, in an equation, a kernel or a large system") {
  check_loosely_and_tightly(
      typed("0;1e4", "y", "y' = y*(1 - y)", "y(0) = 1e-10", exact_y("1/(1 + (1e10 - 1)*exp(-t))")));
  check_loosely_and_tightly(typed("0;1", "y", "y'' + 150*y' = 0", "y(1) = 0;y'(1) = -150*exp(-150)",
                                  exact_y("exp(-150*t) - exp(-150)")));
  check_promise(typed("0;1", "y", "y = exp(-100) + 1e4*integral((t - s)*y(s), s, 0, t)", "",
                      exact_y("exp(-100)*cosh(100*t)")),
                {.tolerance = 1e-3});
  constexpr size_t count = 70;
  const Problem chain(
      {.interval = {0, 1}, .orders = std::vector<size_t>(count, 1)},
      [](auto, const auto& x, auto& f) {
        for (size_t j = 0; j < count; ++j) f[j] = x(j, 1) - (j == 0 ? 200 * x(0) : x(j - 1) - x(j));
      },
      [](const auto& x, auto& g) {
        for (size_t j = 0; j < count; ++j) g[j] = x.at(0)(j) - std::exp(-200);
      });
  const Result result = solve(chain, {.tolerance = 1e-3});
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(1)[0], 1, 2e-3));
}

TEST_CASE("stability: a resonance or a condition at the wrong end is refused, however faint the load") {
  check_failure(typed("0;1", "y", "y'' + (101*pi)^2*y = 1", "y(0) = 0;y(1) = 0"), Status::singular,
                "singular");
  check_failure(typed("0;1", "y", "y'' + pi^2*y = 1e-12", "y(0) = 0;y(1) = 0"), Status::singular, "singular",
                {.stages = 1, .estimator = Estimator::mesh_halving});
  check_failure(typed("0;1", "y", "y'' + 1e4*y' = 0", "y(0) = 0;y'(1) = 1e-12"), Status::singular,
                "ill-conditioned");
  check_failure(typed("-1;1", "y", "y'' - 1e4*t*y' = 1e-12", "y(-1) = 0;y(1) = 0"), Status::singular,
                "ill-conditioned");
}

TEST_CASE("stability: a turning point that only the inverse feels is resolved where it lies") {
  for (const std::string place : {"0", "0.3137"}) {
    const ProblemFile file =
        typed("-1;1", "y", "1e-7*y'' - (t - c)*y' - y = (1e-7 - 1 - t + c)*exp(t)",
              "y(-1) = exp(-1);y(1) = exp(1)", exact_y("exp(t)") + "[constants]\nc = " + place);
    CHECK(check_promise(file).solution.intervals() <= 48);
  }
}

TEST_CASE("fidelity: a root at a singular end does not draw a fixed point to its rounding errors") {
  for (const double tolerance : {1e-3, 1e-6})
    CHECK(check_promise(problem_file("dae/koch-2-4"), {.tolerance = tolerance}).solution.intervals() <= 24);
}

TEST_CASE("isolation: an equilibrium, a period of zero and a fold are not solutions to a tolerance") {
  const Options direct{.strategies = false};
  // A damped oscillator has no other periodic solution.
  for (const char* start : {"6", "0.3"}) {
    const ProblemFile damped =
        typed("0;1", "x;v", "x' = T*v;v' = -T*(x + v/5)", "x(0) = x(1);v(0) = v(1);v(0) = 0",
              std::string("[guess]\nx = 'cos(2*pi*t)'\nv = '-sin(2*pi*t)'\n[parameters]\nT = ") + start);
    for (const double tolerance : {1e-2, 1e-6})
      CHECK_FALSE(solve_file(damped, {.tolerance = tolerance}).converged());
  }
  const ProblemFile beyond_fold = typed("0;1", "y", "y'' = (y - 1)^2 + 1e-12", "y'(0) = 0;y'(1) = 0");
  CHECK_FALSE(solve_file(beyond_fold, {.tolerance = 1e-2, .strategies = false}).converged());
  CHECK(solve_file(typed("0;1", "y", "y'' = y^2 + 1", "y'(0) = 0;y'(1) = 0"), direct)
            .message.find("strategy") == std::string::npos);
}

TEST_CASE("isolation: a near miss of a singular point stays on its branch, and a smooth passage is kept") {
  check_loosely_and_tightly(typed("0;2*pi", "y;q", "q' = 1;sin(y) = 0.99999*sin(q)", "q(0) = 0;y(0) = 0",
                                  exact_y("asin(0.99999*sin(t))")));
  check_loosely_and_tightly(
      typed("0;1", "y;x", "x' = 1;x*y = sin(x)", "x(0) = -0.43", exact_y("sin(t - 0.43)/(t - 0.43)")));
  check_failure(typed("0;1", "y;x", "x' = 1;x*y = 1e-9", "x(0) = -0.43"), Status::singular, "singular point",
                {.strategies = false});
}

TEST_CASE("fidelity: a weak singularity is met down to its last decade") {
  for (const double tolerance : {1e-2, 1e-6}) {
    for (const ProblemFile& file :
         {typed("0;1", "y", "t^2*y'' + t*y' = 0.04*y", "y(0) = 0;y(1) = 1", exact_y("t^0.2")),
          typed("0;1", "y", "y' = 0.01*t^(-0.925)*(1 + 0.075*log(t))", "y(1) = 0",
                exact_y("0.01*t^0.075*log(t)")),
          typed("0;1", "y", "y = 1 + 0.05*t*integral(s^(-0.9)*y(s), s, 0, 1)", "", exact_y("1 + 11*t/21"))}) {
      const Solution solution = check_promise(file, {.tolerance = tolerance}).solution;
      CHECK(scaled_error(solution, file.exact(), tolerance, {1e-200, 1e-100, 1e-30, 1e-10}) <= 1);
    }
  }
}

TEST_CASE("fidelity: what goes wrong at a singular point is named") {
  check_failure(typed("0;1", "y", "y'' + 2*y'/t = y", "y'(0) = 1;y(1) = 1"), Status::singular,
                "meets condition 1");
  check_failure(typed("0;1", "y", "t*y' = y/2", "y(0) = 0"), Status::singular, "not unique");
  check_failure(typed("0;1", "y;z", "y' = -y;(t - 1/3)*z = 1e-9*y", "y(0) = 1"), Status::blow_up, "0.333333");
  check_failure(typed("0;1", "y", "(1 - t)*y' = -0.1*y", "y(0) = 1"), Status::limited_by_rounding, "bounded");
}

TEST_CASE("fidelity: a differentiated step is a point source, and is named where it makes an impulse") {
  check_loosely_and_tightly(typed("0;1", "y", "y'' = (if(t < 0.4, 0, 1))'", "y(0) = 0;y(1) = 0",
                                  exact_y("max(t - 0.4, 0) - 0.6*t")));
  check_failure(typed("0;1", "x;y", "x = abs(t - 0.3);x'' = y", ""), Status::blow_up, "step at t = 0.3");
  check_failure(typed("0;1", "x;y", "x = abs(t - 0.3);x'' = y", ""), Status::blow_up, "step",
                {.adapt = false});
  check_loosely_and_tightly(typed("0;1", "y", "y' = (abs(t - 0.4))'", "y(0) = 0.4", exact_y("abs(t - 0.4)")));
}

TEST_CASE("the promise holds with a single stage and mesh halving") {
  for (const double tolerance : {1e-2, 1e-3}) {
    check_promise(
        typed("0;1", "y;z", "y' = z;z = -2*y", "y(0) = 1", exact_y("exp(-2*t)") + "z = '-2*exp(-2*t)'"),
        {.tolerance = tolerance, .stages = 1, .estimator = Estimator::mesh_halving});
  }
}

TEST_CASE("consistency: a narrow source that moves with a parameter is resolved wherever it goes") {
  for (const std::string width : {"1e-2", "1e-3", "1e-4"}) {
    const ProblemFile file =
        typed("0;1", "y", "y'' = -exp(-((t - p)/e)^2)/(e*sqrt(pi))", "y(0) = 0;y(1) = 0;y'(0) = 0.2",
              "[constants]\ne = " + width + "\n[parameters]\np = 0.5");
    const Result result = solve_file(file, {.tolerance = 1e-3, .max_intervals = 500});
    INFO(width, ": ", result.summary());
    CHECK((result.converged() || width != "1e-2"));
    if (result.converged()) CHECK(std::abs(result.solution.parameters()[0] - 0.8) < 1.8e-3);
  }
}

TEST_CASE("isolation: a residual below the tolerance is no solution") {
  const ProblemFile file = typed("0;1", "y", "y'' = y^2 + 1e-8", "y'(0) = 0;y'(1) = 0", "[guess]\ny = 1");
  CHECK_FALSE(solve_file(file, {.tolerance = 1e-2}).converged());
}

TEST_CASE("isolation: a solution on a kink must be isolated on both sides of it") {
  const ProblemFile file = typed("0;1", "y", "y'' = max(y, 0)", "y'(0) = 0;y'(1) = 0", "[guess]\ny = 1");
  CHECK_FALSE(solve_file(file).converged());
}

TEST_CASE("fidelity: a mode that vanishes to all orders at a singular end is free") {
  for (const std::string power : {"1.2", "1.48", "2", "3"}) {
    for (const double tolerance : {1e-3, 1e-8}) {
      const ProblemFile file = typed("0;1", "y", "t^" + power + "*y' = 0.65*(y - 1)", "y(0) = 1");
      INFO(power, " ", tolerance);
      CHECK(solve_file(file, {.tolerance = tolerance}).status == Status::singular);
    }
  }
}

TEST_CASE("fidelity: a condition that is missed by less than the tolerance ends the solve too") {
  const ProblemFile file =
      typed("0;1", "y", "y'' + y'/t = y", "y(0) = 0.79;y(1) = 1");  // 1 / I0(1) = 0.78985
  check_mentions(solve_file(file, {.tolerance = 1e-3}).message, "meets condition 1");
}

TEST_CASE("an unknown that is zero up to rounding does not make a parameter look singular") {
  check_loosely_and_tightly(typed("0;1", "y", "y' = p^3 - 5*p", "y(0) = 0;y(1) = 0",
                                  "[parameters]\np = 3\n" + exact_y("0") + "p = 'sqrt(5)'"));
}

TEST_CASE("stability: a resonance is seen even if its mode vanishes at every mesh point") {
  for (const std::string half_waves : {"8", "16", "24", "32"}) {
    check_failure(typed("0;1", "y", "y'' + (" + half_waves + "*pi)^2*y = 0.01", "y(0) = 0;y(1) = 0"),
                  Status::singular, "singular");
  }
}

TEST_CASE("fidelity: a step is named even if time stepping has put a mesh point on it") {
  const auto status_with = [](const std::string& place, double tolerance) {
    const ProblemFile file = typed("0;1", "y;x;s", "s' = 1;x = abs(s - " + place + ");y = x''", "s(0) = 0");
    return solve_file(file, {.tolerance = tolerance}).status;
  };
  CHECK(status_with("0.330498191416843001", 6.214644601763632e-07) == Status::blow_up);
  CHECK(status_with("0.773299078885111735", 4.6391750426437147e-05) == Status::blow_up);
}

TEST_CASE("isolation: a faint double pole is found wherever rounding puts its zero") {
  const ProblemFile file = typed("0;1", "y;x", "x' = 1;x^2*y = 7.4061e-10", "x(0) = -0.453417586091799385");
  CHECK_FALSE(solve_file(file, {.tolerance = 0.00034650291621416492}).converged());
}

TEST_CASE("isolation: no solution passes through a pole in an unknown") {
  // The first integral y'^2 / 2 = 3 (y - y0 - log((0.1 + y) / (0.1 + y0)) / 10) gives y0 by a quadrature.
  const ProblemFile uptake = typed("0;1", "y", "y'' = 3*y/(0.1 + y)", "y'(0) = 0;y(1) = 1");
  for (const double tolerance : {1e-3, 1e-9}) {
    const Result result = solve_file(uptake, {.tolerance = tolerance});
    REQUIRE(result.converged());
    CHECK(is_near(result.solution(0)[0], 0.0804578836, std::max(tolerance, 1e-10)));
  }
  // Once the substrate is used up it stays so, though a straight line through 0 fits at every node.
  const Result starved =
      solve_file(typed("0;1.06", "y", "y' = -y/(7e-7 + y)", "y(0) = 1"), {.tolerance = 1e-3});
  REQUIRE(starved.converged());
  CHECK(std::abs(starved.solution(1.06)[0]) < 1e-3);
  for (const char* equation : {"y'' = -1/y", "y'' = tan(y + 1)"})
    check_failure(typed("0;1", "y", equation, "y(0) = 1.3;y(1) = -1"), Status::singular, "singular point");
}

TEST_CASE("isolation: a divisor may pass through zero where the equations stay bounded") {
  const auto check = [](const std::string& slope, const std::string& formula) {
    check_loosely_and_tightly(typed(
        "0;1", "y;x", "x' = 1;y' = " + slope, "x(0) = -0.37;y(1) = 0",
        "[define]\n'g(u)' = '" + formula + "'\n" + exact_y("g(t - 0.37) - g(0.63)") + "x = 't - 0.37'"));
  };
  check("sin(2*x)/sin(x)", "2*sin(u)");
  check("(exp(2*x) - 1)/(exp(x) - 1)", "exp(u) + u");
  check("atan(1/x) + atan(x)", "pi/2*abs(u)");
}

TEST_CASE("consistency: a kink in an unknown is found next to an end") {
  const std::string clock = "\nx = 't'";
  check_loosely_and_tightly(typed("0;1", "y;x", "x' = 1;y' = 1e7*max(1e-4 - x, 0)", "x(0) = 0;y(0) = 0",
                                  exact_y("5e6*(1e-8 - max(1e-4 - t, 0)^2)") + clock));
  check_loosely_and_tightly(typed("0;1", "y;x", "x' = 1;y = 1e4*max(x - 0.99999, 0)", "x(0) = 0",
                                  exact_y("1e4*max(t - 0.99999, 0)") + clock));
  // A mass leaves a stiff wall. Its energy gives the speed afterwards.
  const Result result = solve_file(typed("0;1", "y", "y'' = 1e4*max(-y, 0)", "y(0) = -1e-4;y'(0) = 1"));
  REQUIRE(result.converged());
  CHECK(is_near(result.solution(1)[0], std::sqrt(1.0001) * (1 - std::atan(0.01) / 100), 2e-6));
  // The flux lies in [-1, 1], and would have to fall by more than 2.
  CHECK(!solve_file(typed("0;1", "y", "(min(max(y', -1), 1))' = -2.0001", "y(0) = 0;y(1) = 0")).converged());
}

TEST_CASE("consistency: a kink in an unknown is measured on both of its sides") {
  // At these places the rule across the kink errs just as the nodes do.
  for (const auto& [place, power, tolerance] :
       {std::tuple("0.8284", "1", 1e-9), std::tuple("0.7264", "0.25", 1e-5)}) {
    const std::string constants =
        std::string("[constants]\na = ") + place + "\np = " + power + "\nc = '100/(p + 1)/(p + 2)'\n";
    check_promise(typed("0;1", "y;x", "x' = 1;y'' = 100*abs(x)^p",
                        "x(0) = -a;y(0) = c*a^(p + 2);y(1) = c*(1 - a)^(p + 2)",
                        constants + exact_y("c*abs(t - a)^(p + 2)") + "x = 't - a'"),
                  {.tolerance = tolerance});
  }
}

TEST_CASE("isolation: a solution that can be turned or shifted is one of a family") {
  check_failure(typed("0;1", "x;y", "x'' + 20*x/sqrt(1 + x^2 + y^2) = 0;y'' + 20*y/sqrt(1 + x^2 + y^2) = 0",
                      "x(0) = 0;x(1) = 0;y(0) = 0;y(1) = 0", "[guess]\nx = '2*sin(pi*t)'"),
                Status::singular, "conditions fix", {.strategies = false});
  check_failure(typed("0;2*pi", "y", "y'' + 2*y - y^3 = 0", "y(0) = y(2*pi);y'(0) = y'(2*pi)",
                      "[guess]\ny = '1.1*sin(t)'"),
                Status::singular, "conditions fix", {.strategies = false});
  const Result front = solve_file(
      typed("-inf;inf", "y", "y'' + y - y^3 = 0", "y(-inf) = -1;y(inf) = 1", "[guess]\ny = 'tanh(t)'"),
      {.tolerance = 1e-3});
  CHECK(!front.converged());
  check_mentions(front.message, "each shift");
  check_failure(typed("0;6*pi", "y", "y'' + 3*sin(y) = 0", "y(0) = y(6*pi);y'(0) = y'(6*pi)",
                      "[guess]\ny = '2*sin(t + 0.3)'"),
                Status::singular, "each shift", {.max_intervals = 500, .strategies = false});
}

TEST_CASE("isolation: a formula that rounding has made zero is not solved") {
  for (const char* equation : {"y'' = tanh(y) - 1", "y'' = 1 - 1/(1 + exp(-y))"})
    CHECK(!solve_file(typed("0;1", "y", equation, "y'(0) = 0;y'(1) = 0", "[guess]\ny = 40")).converged());
}

TEST_CASE("fidelity: an integral that diverges has no value, however small its factor") {
  for (const char* conditions : {"y(0) = 0", "y(1) = 0"}) {
    check_failure(typed("0;1", "y", "y' = 1", conditions, "[outputs]\nQ = 'integral(1e-9/y(s), s, 0, 1)'"),
                  Status::blow_up, "no limit");
  }
  check_failure(
      typed("0;inf", "y", "y' = -y", "y(0) = 1", "[outputs]\nQ = 'integral(y(s) + 1e-9/(1 + s), s, 0, inf)'"),
      Status::unsettled, "no limit");
}

TEST_CASE("an infinite energy is refused however small its field is") {
  const std::string energy = "[outputs]\nE = \"integral(y'(s)^2, s, 0, 1)\"";
  for (const std::string size : {"1e-3", "1e-4", "1e-6"}) {
    // The first two have y = size sqrt(t), and the last has y = size / t.
    for (const ProblemFile& file :
         {typed("0;1", "y", "t*y' = y/2", "y(1) = " + size, energy),
          typed("0;1", "y", "y'' + y'/t = y/(4*t^2)", "y(0) = 0;y(1) = " + size, energy),
          typed("1;inf", "y", "y'' + 2*y'/t = 0", "y(inf) = 0;y(1) = " + size,
                "[outputs]\nE = 'integral((s*y(s))^2, s, 1, inf)'")})
      CHECK(!solve_file(file).converged());
  }
}

TEST_CASE("a law whose slope changes a hundred times at a kink is solved") {
  for (const char* excess : {"0.01", "0.5"}) {
    check_loosely_and_tightly(
        typed("0;1", "y", "min(y', 1 + (y' - 1)/100) = (1 + d)*(1 - t)", "y(0) = 0",
              std::string("[constants]\nd = ") + excess + "\nz = 'd/(1 + d)'\n" +
                  exact_y("(1 + d)*(t - t^2/2) + 99*(d*min(t, z) - (1 + d)*min(t, z)^2/2)")));
  }
}

TEST_CASE("isolation: a family is refused at a loose tolerance too") {
  // Every solution of Pinney's equation has the period pi: y^2 = A^2 cos^2 t + sin^2 t / A^2 has y'(0) = 0.
  for (const auto& [interval, conditions, guess] :
       {std::tuple("0;2*pi", "y'(0) = 0;y'(2*pi) = 0", "1"),
        std::tuple("0;pi", "y(0) = 1.5;y(pi) = 1.5", "1.5"),
        std::tuple("0;pi/2", "y'(0) = 0;y'(pi/2) = 0", "sqrt(2.25*cos(t)^2 + sin(t)^2/2.25)")}) {
    const ProblemFile file =
        typed(interval, "y", "y'' + y = 1/y^3", conditions, std::string("[guess]\ny = '") + guess + "'");
    for (const double tolerance : {1e-2, 1e-3})
      CHECK(!solve_file(file, {.tolerance = tolerance}).converged());
  }
}

TEST_CASE("isolation: an unknown that is a root of the rest is measured where it vanishes") {
  for (const char* power : {"2", "4", "7"}) {
    check_promise(typed("0;1", "y;x", "x' = 1;y^n = x", "x(0) = 0",
                        std::string("[constants]\nn = ") + power + "\n[guess]\ny = 1\n" + exact_y("t^(1/n)") +
                            "x = 't'"),
                  {.tolerance = 1e-3});
  }
  // Inside the interval it may be refused as a singular point.
  for (const double place : {0.3, 0.41, 0.77}) {
    const ProblemFile file =
        typed("0;1", "y;x", "x' = y;y^3 = t - a", "x(0) = 0", "[constants]\na = 0\n[guess]\ny = 't - a'")
            .with("a", place);
    const Result result = solve_file(file, {.tolerance = 1e-2});
    CHECK((result.converged() ? std::abs(result.solution(place)[0]) <= 1e-2
                              : result.status == Status::singular));
  }
}

TEST_CASE("isolation: a pole is found in a callable that cannot be read") {
  for (const auto& [rate, half] : {std::pair(3.0, 0.03), std::pair(5.0, 0.1), std::pair(10.0, 0.01)}) {
    const auto uptake = [rate = rate, half = half](double, const State<double>& x, Residuals<double>& f) {
      f[0] = x(0, 2) - rate * x(0) / (half + x(0));
    };
    const Problem problem({.interval = {0, 1}, .orders = {2}}, uptake,
                          [](const auto& x, auto& g) { g[0] = x.at(0)(0, 1), g[1] = x.at(1)(0) - 1; });
    const Result result = solve(problem, {.tolerance = 1e-3});
    REQUIRE(result.converged());
    CHECK(result.solution(0)[0] > -1e-3);  // by the maximum principle
  }
}

TEST_CASE("isolation: a pole is not stepped over however weak it is") {
  for (const std::string half : {"1e-10", "1e-12", "1e-13"}) {
    for (const ProblemFile& file :
         {typed("0;2.3", "y", "y' = -y/(" + half + " + y)", "y(0) = 1"),
          typed("0;1", "y", "y'' = 50*y/(" + half + " + y)", "y'(0) = 0;y(1) = 1"),
          typed("0;2", "y", "y - " + half + "/y = 0.11 - t/10", "", "[guess]\ny = 0.1")}) {
      const Result result = solve_file(file, {.tolerance = 1e-4});
      INFO(half, ": ", result.summary());
      const Interval interval = file.problem().shape().interval;
      CHECK((!result.converged() ||
             std::min(result.solution(0)[0], result.solution(interval.right)[0]) > -1e-4));
    }
  }
}

TEST_CASE("stability: a short window of growth counts while the solution is below the tolerance") {
  // y' = g' y + 1e-9 has y(t) = 1e-9 times the integral of exp(g(t) - g(s)), which a sum gives to all digits.
  for (const double centre : {700.0, 1111.0, 2900.0}) {
    const auto g = [=](double t) { return 30 * std::sqrt(pi) * std::erf((t - centre) / 30) - t; };
    const double t = centre + 20;
    double exact = 0;
    for (int k = 0; k < 200'000; ++k) exact += 1e-12 * std::exp(g(t) - g(t - (k + 0.5) * 1e-3));
    const std::string place = "[constants]\nc = " + std::to_string(centre);
    for (const ProblemFile& file :
         {typed("0;inf", "y", "y' = (2*exp(-((t - c)/30)^2) - 1)*y + 1e-9", "y(0) = 0", place),
          typed("0;1e4", "y;x", "y' = (2*exp(-((x - c)/30)^2) - 1)*y + 1e-9;x' = 1", "y(0) = 0;x(0) = 0",
                place)}) {
      const Result result = solve_file(file, {.tolerance = 1e-4});
      INFO(centre, ": ", result.summary());
      REQUIRE(result.converged());
      CHECK(is_near(result.solution(t)[0], exact, 1e-4 * (1 + exact)));
    }
  }
}

TEST_CASE("fidelity: a formula that cancels or overflows inside is named") {
  if (std::numeric_limits<long double>::digits == std::numeric_limits<double>::digits) return;
  for (const char* equation :
       {"y' = exp(t^2)*(1 - erf(t))", "y' = exp(144)*(1 - erf(t + 12))", "y' = 1e20*(cosh(1e-10*t) - 1)",
        "y' = 1e9*(sqrt(1e18 + t) - 1e9)", "y' = 1/(1 + log(1 + exp(500*t))/500)",
        "y' = (1 + t^500)^(-1/500)", "y' = 166*(gamma(165 + t)/gamma(166 + t))"}) {
    const Result result = solve_file(typed("0;6.5", "y", equation, "y(0) = 0"));
    INFO(std::string(equation), ": ", result.summary());
    CHECK(result.status == Status::limited_by_rounding);
    check_mentions(result.message, "loses its digits");
  }
  // An overflow that changes nothing is no reason to fail.
  check_promise(typed("-1;1", "y", "y' = 1/(1 + exp(2000*t))", "y(1) = 0",
                      exact_y("min(t, 0) - log1p(exp(-2000*abs(t)))/2000")));
}
