#include <algorithm>

#include "model/record.hpp"
#include "model/structural_reduction.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

double worst_of(const std::vector<Observations>& unknowns, Observation Observations::*kind) {
  double worst = 0;
  for (const Observations& seen : unknowns) worst = std::max(worst, (seen.*kind).error);
  return worst;
}

}  // namespace

TEST_CASE("the index and the degrees of freedom are those of the literature") {
  struct Known {
    const char* name;
    size_t index, freedom;
  };
  for (const Known& known : {Known{"cash/t33", 0, 6},
                             {"dae/koch-2-3", 1, 2},
                             {"higher-index/floating-capacitor", 1, 1},
                             {"higher-index/ascher-spiteri", 2, 1},
                             {"higher-index/mahmoud-4-1", 2, 1},
                             {"higher-index/mahmoud-4-2", 2, 3},
                             {"higher-index/mahmoud-4-4", 4, 0},
                             {"higher-index/pendulum", 3, 2},
                             {"higher-index/wavy-road", 3, 20},
                             {"higher-index/index6-chain", 6, 2},
                             {"higher-index/singular-pencil", 2, 0}}) {
    INFO(std::string(known.name));
    const ProblemFile file = problem_file(known.name);
    const Structure structure = check(file.problem(), {.guess = file.guess()});
    CHECK(structure.index == known.index);
    CHECK(structure.degrees_of_freedom == known.freedom);
    CHECK(structure.fits);
  }
}

TEST_CASE("a condition that only repeats a constraint does not fit") {
  const auto with = [](const char* conditions) {
    return check(typed("0;1", "x;y;z", "x' = z;y' = x;x = sin(t)", conditions).problem());
  };
  CHECK(with("y(0) = 0").fits);
  CHECK_FALSE(with("x(0) = 0").fits);
  CHECK_FALSE(with("z(0) = 1").fits);
  check_mentions(with("").message, "needs 1 condition");
}

TEST_CASE("Stoever's scheme has order 2k - 1 at mesh points and min(k + 1, 2k - 1) uniformly") {
  const ProblemFile file = problem_file("higher-index/ascher-spiteri").with("kappa", 1).with("eps", 0.1);
  for (size_t k = 1; k <= 4; ++k) {
    const size_t intervals = k < 3 ? 80 : 16;
    const Study study =
        study_convergence(file.problem(), {intervals, 2 * intervals}, {.stages = k}, file.exact());
    const auto order = [&](Observation Observations::*kind) {
      return std::log2(worst_of(study.rows[0].unknowns, kind) / worst_of(study.rows[1].unknowns, kind));
    };
    INFO(k, " stages: ", order(&Observations::at_mesh), " and ", order(&Observations::uniform));
    CHECK(is_near(order(&Observations::at_mesh), static_cast<double>(2 * k - 1), 0.2));
    CHECK(is_near(order(&Observations::uniform), static_cast<double>(std::min(k + 1, 2 * k - 1)), 0.2));
  }
}

TEST_CASE("the Ascher-Spiteri layer takes no more points than in the paper") {
  const ProblemFile file = problem_file("higher-index/ascher-spiteri");
  const Solution solution =
      check_promise(file, {.tolerance = 1e-3, .nodes = Nodes::radau, .stages = 4}).solution;
  CHECK(solution.mesh().size() <= 28);
  for (size_t j = 0; j < 3; ++j) CHECK(error_at(solution, file.exact(), j, solution.mesh()) <= 3e-4);
  CHECK(check_promise(file).solution.intervals() <= 100);
  CHECK(solve_file(file, {.nodes = Nodes::gauss}).status == Status::unsuitable_scheme);
}

TEST_CASE("a constraint may turn round many times without costing intervals") {
  // No unknown can be eliminated from it on the whole interval.
  const ProblemFile file =
      typed("0;20", "x;y;z", "x' = cos(t)*z - y + sin(t);y' = sin(t)*z + x - cos(t);cos(t)*x + sin(t)*y = 1",
            "y(0) = 0", "[exact]\nx = 'cos(t) + t*sin(t)'\ny = 'sin(t) - t*cos(t)'\nz = 0");
  CHECK(check_promise(file, {.tolerance = 1e-9}).solution.intervals() <= 64);
}

TEST_CASE("a structure holds everywhere only if its determinant has no zero, however narrow the dip") {
  const auto holds_with = [](const std::string& coefficient) {
    const ProblemFile file = typed("0;1", "x;y", "x' = (" + coefficient + ")*y;x = sin(t)", "");
    return detail::structure_holds_everywhere(detail::record(file.problem()));
  };
  CHECK(holds_with("1 - exp(-1e8*(t - 0.4321)^2)/2"));
  for (const char* coefficient :
       {"1 - 2*exp(-1e8*(t - 0.4321)^2)", "(t - 0.37)^2", "if(t < 0.37, 1, 0)", "t"})
    CHECK_FALSE(holds_with(coefficient));
}

TEST_CASE("periodic conditions may be written for every unknown") {
  check_promise(typed("0;2*pi", "x;y;z", "x' = z - x;y' = x - y;x = sin(t)",
                      "x(0) = x(2*pi);z(0) = z(2*pi);y(0) = y(2*pi)",
                      "[exact]\nx = 'sin(t)'\ny = '(sin(t) - cos(t))/2'\nz = 'sin(t) + cos(t)'"),
                {.tolerance = 1e-9});
}

TEST_CASE("a change of rank is reported with its place") {
  for (const char* coefficient : {"(t - 0.37)", "(t - 0.37)^2", "if(t < 0.37, 1, 0)", "max(t - 0.37, 0)"}) {
    INFO(std::string(coefficient));
    const Result result =
        solve_file(typed("0;1", "x;y", std::string("x' = ") + coefficient + "*y;x = sin(t)", ""));
    CHECK(result.status == Status::singular);
    CHECK(is_near(result.place.value_or(0), 0.37, 1e-4));
  }
}

TEST_CASE("nonlinear equations whose highest derivatives cancel are reduced too") {
  const Result result = check_promise(typed("0;1", "u;v",
                                            "(1 + u^2)*u' - (1 + u^2)*v' + u = (1 + sin(t)^2)*(cos(t) - 1) + "
                                            "sin(t);v' - u' + v^3 + v = 1 - cos(t) + t^3 + t",
                                            "u(0) - v(0) = 0", "[exact]\nu = 'sin(t)'\nv = 't'"),
                                      {.tolerance = 1e-8});
  CHECK(result.index == 1);
}

TEST_CASE("a pendulum from a full set of initial values keeps its energy and its period") {
  constexpr double period = 7.416298709205487;  // 4 K(1/2)
  const Result result = solve_file(
      typed("0;7.416298709205487", "x;y;lambda", "x'' = -lambda*x;y'' = -lambda*y - 1;x^2 + y^2 = 1",
            "x(0) = 1;y(0) = 0;x'(0) = 0;y'(0) = 0;lambda(0) = 0"),
      {.tolerance = 1e-8});
  REQUIRE_MESSAGE(result.converged(), result.message);
  CHECK(is_near(result.solution(period / 4)[2], 3, 4e-8));
  CHECK(is_near(result.solution(period / 4)[0], 0, 1e-8));
  CHECK(is_near(result.solution(period)[0], 1, 2e-8));
}

TEST_CASE("the user can supply the derivatives of a coefficient, and must if it is opaque") {
  const auto no_conditions = [](const auto&, auto&) {};
  const Shape shape{.interval = {0, 1}, .orders = {1, 0}};
  const auto wave = [](double t, size_t derivative) {
    return std::sin(t + static_cast<double>(derivative) * pi / 2);
  };
  const Result result = solve(
      {shape, [&](auto t, const auto& x, auto& f) { f[0] = x(0, 1) - x(1), f[1] = x(0) - external(wave, t); },
       no_conditions});
  CHECK(is_near(result.solution(0.7)[1], std::cos(0.7), 1e-6));
  const auto opaque = [](double t, const State<double>& x, Residuals<double>& f) {
    f[0] = x(0, 1) - x(1), f[1] = x(0) - std::sin(t);
  };
  CHECK_REFUSES(solve({shape, opaque, no_conditions}), "generic callable");
}

TEST_CASE("a hidden constraint with two roots is followed on the one that the conditions name") {
  const ProblemFile file =
      typed("0;1", "x;y;z", "x' = x*y^2*z^2;y' = x^2*y^2 - 3*y^2*z;x^2*y = 1", "x(0) = 1;y(0) = 1;z(0) = 1",
            "[exact]\nx = 'exp(t)'\ny = 'exp(-2*t)'\nz = 'exp(2*t)'");
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) check_promise(file, {.tolerance = tolerance});
}

TEST_CASE("a long swing is stepped across a jump in the force, and keeps its energy on each side") {
  const Result result =
      solve_file(typed("0;30", "x;y;l", "x'' = -l*x + if(t < 10, 0, 3);y'' = -l*y - 9.81;x^2 + y^2 = 1",
                       "x(0) = 1;y(0) = 0;x'(0) = 0;y'(0) = 0"),
                 {.tolerance = 1e-7});
  REQUIRE(result.converged());
  CHECK(result.strategy == "time stepping");
  const auto energy = [&](double t) {
    const Values speed = result.solution(t, 1);
    return (speed[0] * speed[0] + speed[1] * speed[1]) / 2 + 9.81 * result.solution(t)[1];
  };
  CHECK(is_near(energy(9.9), 0, 1e-4));
  CHECK(is_near(energy(30), 3 * (result.solution(30)[0] - result.solution(10)[0]), 1e-4));
}
