#include "adapt/breaks.hpp"
#include "adapt/features.hpp"
#include "adapt/pinning.hpp"
#include "adapt/probe.hpp"
#include "model/enclosure.hpp"
#include "support/discrete.hpp"
#include "support/random.hpp"

using namespace bvpkit;
using namespace bvpkit::detail;
using namespace support;

namespace {

Features features_of(const std::string& formula, const std::string& interval = "0;1") {
  return find_features(record(typed(interval, "y", "y = " + formula, "").problem()));
}

/// On a fixed mesh that resolves no mode.
bool is_rightly_pinned(const std::string& equation, const std::string& conditions) {
  Discrete problem(typed("-1;1", "y", equation, conditions), 8, 3);
  problem.estimate();
  const Resolving resolving(problem.system.scheme(), 1);
  const ModeSurvey survey = survey_modes(problem.model, problem.x, resolving, {}, problem.system.sampler);
  const std::vector<ModeCut> cuts =
      cuts_through(survey, problem.model, problem.x, resolving, problem.system.sampler);
  REQUIRE_FALSE(cuts.empty());
  Piecewise work = problem.estimator.reference();
  return CutSystem(problem.system, cuts, work).is_rightly_pinned();
}

}  // namespace

TEST_CASE("the difference is the error of the midpoint rule, by both estimators") {
  // For y' = 3 t^2 each step of width h falls short by h^3 / 4, which leaves h^2 / 4 at t = 1.
  for (const Estimator kind : {Estimator::defect_correction, Estimator::mesh_halving}) {
    Discrete problem(typed("0;1", "y", "y' = 3*t^2", "y(0) = 0"), 10, 1);
    problem.estimate(kind);
    CHECK(problem.estimator.error()(1, 0) == doctest::Approx(-0.01 / 4).epsilon(1e-10));
  }
}

TEST_CASE("the local part of the difference is the error of the chord") {
  // The broken line through y = t^2 is off by h^2 / 4 in each middle, and exact at the mesh points.
  Discrete problem(typed("0;1", "y", "y' = 2*t", "y(0) = 0"), 10, 1);
  for (const double local : problem.estimate().difference.local) CHECK(local == doctest::Approx(0.01 / 4));
}

TEST_CASE("the defect has the moments and the peak of its formula") {
  Discrete problem(typed("0;1", "y", "y' = 6*t^2 - 6*t + 3", "y(0) = 0"), 1, 3);  // P_2 + 2, along y = 0
  Defect defect;
  defect.measure(problem.model, problem.x, {unbounded}, problem.system.sampler);
  CHECK(defect.of(0, 0).moments[0] == doctest::Approx(-(2 + 1.0 / 5)));
  CHECK(defect.of(0, 0).peak[0] == doctest::Approx(3));
}

TEST_CASE("verification adds what the nodes of both schemes step over") {
  Discrete problem(typed("0;1", "y", "y' = if(abs(t - 0.31) < 0.01, 50, 0)", "y(0) = 0"), 1, 1);
  REQUIRE(problem.estimate().difference.worst == 0);
  problem.estimator.verify(problem.accuracy, {1e-3});
  CHECK(problem.estimator.result().total() >= 1);  // the integral of the source
  CHECK(problem.estimator.result().verified->smoothness[0] != Smoothness::smooth);
}

TEST_CASE("simulated rounding gives the conditioning of a cancellation") {
  // y = (a - b) / 1e-8 loses eight digits.
  Discrete problem(typed("0;1", "y;a;b", "a = 1 + 1e-8;b = 1;1e-8*y = a - b", ""), 8, 2);
  problem.estimate();
  problem.estimator.verify(problem.accuracy, {unbounded});
  CHECK(is_near(std::log10(problem.estimator.result().verified->conditioning), 8.3, 0.7));
  CHECK(is_near(std::log10(problem.estimator.result().verified->rounding), -7.4, 0.7));
}

TEST_CASE("a jump and a kink are located in the defect, and a smooth formula has neither") {
  const auto break_of = [](const std::string& formula) {
    Discrete problem(typed("0;1", "y", "y' = " + formula, "y(0) = 0"), 1, 3);
    return locate_break(problem.model, problem.x, 0, 0, problem.system.sampler);
  };
  CHECK(is_near(break_of("sign(t - 0.3)").value_or(0), 0.3, 1e-12));
  CHECK(is_near(break_of("abs(t - 0.7)").value_or(0), 0.7, 1e-10));
  CHECK_FALSE(break_of("sin(9*t)"));
  CHECK(is_near(break_of("sign(t - 1e-6)").value_or(0), 1e-6, 1e-12));
  CHECK(is_near(break_of("abs(t - 0.9999)").value_or(0), 0.9999, 1e-10));
  for (const char* root : {"exp(t) + t^2.5", "cos(t) + t^1.7", "exp(t) + (1 - t)^2.2"})
    CHECK_FALSE(break_of(root));
}

TEST_CASE("an enclosure holds every value and slope of its cell") {
  Random random(1);
  for (const char* formula :
       {"sin(3*t)*cos(t)", "tan(t/3)", "exp(-t^2)*cosh(t)", "tanh(t) - erf(t) + atan(t)",
        "sqrt(t^2 + 0.1)/(2 + sin(t))", "log(1 + t^2)^2.5", "(3 + t)^t", "asin(t/3) + acos(t/4) + atanh(t/5)",
        "abs(t)*max(t, 0.5)", "atan2(t, 3 - t)",
        "sinh(t) - asinh(t) + acosh(4 + t) + erfc(t) + expm1(t) - log1p(t^2)", "t^21"}) {
    const ProblemFile file =
        typed("-2;2", "y", std::string("y = ") + formula, "", std::string("[exact]\ny = '") + formula + "'");
    const Form form = record(file.problem());
    Encloser encloser(*form.graph, form.equations);
    const auto value = [exact = file.exact()](double t) { return -exact(t)[0]; };
    for (int trial = 0; trial < 50; ++trial) {
      const double left = random.between(-2, 1);
      const double right = left + random.log_between(1e-3, 1);
      encloser.evaluate(right - left, [&](const Node& leaf) {
        return leaf.op == Op::variable ? Enclosure::of_variable(left, right) : Enclosure::of_constant(0);
      });
      const double t = random.between(left, right);
      const double chord = (value(t) - value(left)) / (t - left);
      INFO(formula, " on ", left, ", ", right);
      CHECK(value(t) >= encloser[0].values.low - 1e-9);
      CHECK(value(t) <= encloser[0].values.high + 1e-9);
      CHECK(chord >= encloser[0].slopes.low - 1e-6);
      CHECK(chord <= encloser[0].slopes.high + 1e-6);
    }
  }
}

TEST_CASE("a feature is found at its place and width, however it is written") {
  for (const char* formula :
       {"exp(-((t - 0.3)/1e-6)^2)", "exp(1e12*(cos(t - 0.3) - 1))", "1/(t^2 - 0.6*t + 0.09 + 1e-12)",
        "cos(t - 0.3)^1e12", "1/cosh((t - 0.3)*1e6)^2", "atan(1e6*log(t/0.3))"}) {
    INFO(formula);
    const std::vector<RefinementPoint> found = features_of(formula).refinements;
    CHECK(std::any_of(found.begin(), found.end(), [](const RefinementPoint& point) {
      return is_near(point.place, 0.3, 1e-7) && point.width > 1e-7 && point.width < 1e-5;
    }));
  }
  CHECK(features_of("exp(sin(t))/(2 + t)").refinements.empty());
}

TEST_CASE("switches and poles are found, also two within a hair and beside a gap in the domain") {
  CHECK(features_of("if(t < 0.37, 1, 2)").breakpoints == std::vector{0.37});
  CHECK(features_of("1/(t - 0.4)^2 + sqrt(t)").singularities == std::vector{0.0, 0.4});
  const std::vector<double> window = features_of("if((t - 0.6)^2 < 1e-20, 1, 0)").breakpoints;
  REQUIRE(window.size() == 2);
  CHECK(window[1] - window[0] == doctest::Approx(2e-10).epsilon(1e-4).scale(0));
  const std::vector<double> guarded =
      features_of("if(t > 0.3712, if(sqrt(t - 0.3712) < 0.01, 1, 0), 0)").breakpoints;
  CHECK(is_near(guarded.back(), 0.3713, 1e-14));
}

TEST_CASE("the frozen rates are the roots of the characteristic polynomial") {
  const auto largest_rate = [](const ProblemFile& file) {
    Discrete problem(file, 1, 2);
    problem.system.sampler.evaluate_block(problem.model, problem.x, 0, Basis::of(2).thirds, true);
    FrozenEquations frozen(problem.model);
    REQUIRE(frozen.freeze(problem.system.sampler, 0));
    double most = 0;
    for (const std::complex<double> rate : frozen.rates()) most = std::max(most, std::abs(rate));
    CHECK_FALSE(frozen.is_slower_than(0.99 * most));
    CHECK(frozen.is_slower_than(3 * most));
    return most;
  };
  CHECK(largest_rate(typed("0;1", "y", "y'' - 7*y' + 10*y = 0", "y(0) = 0;y(1) = 0")) == doctest::Approx(5));
  CHECK(largest_rate(typed("0;1", "y", "y''' = 27*y", "y(0) = 0;y'(0) = 0;y(1) = 0")) == doctest::Approx(3));
  CHECK(largest_rate(typed("0;1", "u;v;z", "u' = 1e9*v;v' = z;1e9*z = -16*u", "u(0) = 0;v(0) = 0")) ==
        doctest::Approx(4));
}

TEST_CASE("the limit on a wave keeps the error of the Pade approximant small") {
  const Resolving resolving(*Scheme::of(Nodes::gauss, 2), 1);
  const double z = resolving.wave_limit(1000);
  const double phase = 2 * std::atan2(z / 2, 1 - z * z / 12);
  CHECK(1000 * (z - phase) == doctest::Approx(Resolving::phase_error).epsilon(0.02).scale(0));
}

TEST_CASE("a stiff mode is rightly pinned exactly where the problem is well conditioned") {
  CHECK(is_rightly_pinned("y'' + 1e3*y' = 0", "y(-1) = 0;y(1) = 0"));
  CHECK(is_rightly_pinned("y'' + 1e3*y' = 0", "y'(-1) = 0;y(1) = 0"));
  CHECK_FALSE(is_rightly_pinned("y'' + 1e3*y' = 0", "y(-1) = 0;y'(1) = 0"));
  CHECK(is_rightly_pinned("y'' = 1e6*y", "y(-1) = y(1);y'(-1) = y'(1)"));
  CHECK_FALSE(is_rightly_pinned("y'' = 1e3*t*y'", "y(-1) = 0;y(1) = 0"));
  CHECK(is_rightly_pinned("y'''' + 1e12*y = 0", "y(-1) = 0;y'(-1) = 0;y(1) = 0;y'(1) = 0"));
  CHECK_FALSE(is_rightly_pinned("y'''' + 1e12*y = 0", "y(-1) = 0;y'(-1) = 0;y''(-1) = 0;y(1) = 0"));
  CHECK(
      is_rightly_pinned("y''' + 2e3*y'' + 1e6*y' = 0", "y'(-1) = 0;y''(-1) = 0;y(1) = 0"));  // a double rate
}

TEST_CASE("the probe's response grows towards a resonance like the inverse of the detuning") {
  const auto amplification = [](const std::string& detuning) {
    Discrete problem(typed("0;1", "y", "y'' + (4*pi + " + detuning + ")^2*y = 0", "y(0) = 0;y(1) = 0"), 8, 8);
    problem.estimate();
    Probe probe(problem.model, problem.accuracy, problem.estimator.scales());
    problem.system.sampler.evaluate_block(problem.model, problem.x, 0, Basis::of(8).thirds, true);
    probe.add_block(problem.system.sampler);
    probe.add_conditions(problem.system, problem.estimator.reference());
    Piecewise response = problem.estimator.reference();
    probe.load(1, response);
    problem.system.solve(response);
    return probe.amplification(response);
  };
  CHECK(amplification("1e-7") / amplification("1e-4") == doctest::Approx(1e3).epsilon(0.01));
}
