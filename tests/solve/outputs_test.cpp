#include "bvpkit/solution_file.hpp"
#include "support/check.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_outputs(const ProblemFile& file, const Exact& exact,
                   std::initializer_list<double> tolerances = {1e-3, 1e-8}) {
  for (const double tolerance : tolerances) {
    const Result result = solve_file(file, {.tolerance = tolerance});
    INFO(tolerance, ": ", result.summary());
    REQUIRE(result.converged());
    ErrorTally tally(tolerance);
    for (const double t : points_in(result.solution, {1e-6, 0.13, 0.5, 0.81, 1 - 1e-6}))
      tally.add(result.solution.outputs(t), exact(t));
    CHECK(tally.worst() <= 1);
    CHECK(result.solution.unknowns() == file.problem().shape().orders.size());
  }
}

using Row = std::vector<double>;

}  // namespace

TEST_CASE("outputs are within the tolerance although they magnify the error") {
  check_outputs(typed("0;1", "y", "y'' = 1e6*y", "y(0) = 1;y(1) = 0",
                      "[outputs]\nslope = \"y'\"\nbend = \"y''(0)\"\nmass = '1e6*integral(y(s), s, 0, "
                      "1)'\nthird = \"y'''/1e6\""),
                [](double t) {
                  return Row{-1e3 * std::exp(-1e3 * t), 1e6, 1e3, -1e3 * std::exp(-1e3 * t)};
                },
                {1e-3, 1e-6});
  check_outputs(
      typed("0;1", "y", "y' = y", "y(0) = 1",
            "[outputs]\nwaves = 'sin(100*y)'\nsofar = 'integral(y(s), s, 0, t)'\ntwice = '2*sofar(1)'"),
      [](double t) {
        return Row{std::sin(100 * std::exp(t)), std::expm1(t), 2 * std::expm1(1)};
      });
  check_outputs(typed("0;1", "y", "y' = 1", "y(0) = 0",
                      "[outputs]\narea = 'integral(exp(-((y(s) - 0.3)/1e-3)^2), s, 0, 1)*1e3'\nat = "
                      "\"y''(0.5) + y(0.5)\""),
                [](double) {
                  return Row{std::sqrt(pi), 0.5};
                });
}

TEST_CASE("outputs at a singular end") {
  check_outputs(typed("0;1", "y", "y'' + 2/t*y' = y", "y'(0) = 0;y(1) = sinh(1)",
                      "[outputs]\ncentre = 'y(0)'\nbend = \"y''(0)\""),
                [](double) {
                  return Row{1, 1.0 / 3};
                });
}

TEST_CASE("a slope that is read at a weakly singular end is followed to its limit") {
  check_promise(
      typed("0;1", "y", "y'' = 5e-8*t^(-0.99)", "y(0) = 0;y'(0) = 0", "[exact]\ny = '5e-6/1.01*t^1.01'"));
  CHECK_FALSE(solve_file(typed("0;1", "y", "y'' = 1e-8/t", "y(0) = 0;y'(0) = 0")).converged());
  CHECK_FALSE(
      solve_file(typed("0;1", "y", "y'' = 1e-8/t", "y(0) = 0;y(1) = 0", "[outputs]\nwall = \"y'(0)\""))
          .converged());
}

TEST_CASE("outputs on an infinite interval, of a front, and of a DAE") {
  check_outputs(typed("0;inf", "y", "y'' = y", "y(0) = 1;y(inf) = 0",
                      "[outputs]\nslope = \"y'\"\nenergy = 'integral(y(s)^2, s, 0, inf)'"),
                [](double t) {
                  return Row{-std::exp(-t), 0.5};
                });
  check_outputs(typed("-inf;inf", "y", "y'' = 2*y^3 - 2*y", "y(-inf) = -1;y(inf) = 1;y(0) = 0",
                      "[guess]\ny = 'tanh(t/2)'\n[outputs]\nslope = \"y'\"\nenergy = \"integral(y'(s)^2, s, "
                      "-inf, inf)\""),
                [](double t) {
                  return Row{1 / std::pow(std::cosh(t), 2), 4.0 / 3};
                });
  check_outputs(
      typed("0;inf", "y", "y' = -y", "y(0) = 1", "[outputs]\nmoment = 'integral(s^2*y(s), s, 0, inf)'"),
      [](double) { return Row{2}; });
  check_outputs(typed("0;1", "x;u", "x' = u;x = sin(3*t)", "", "[outputs]\nrate = \"u'\"\nlast = 'u(1)'"),
                [](double t) {
                  return Row{-9 * std::sin(3 * t), 3 * std::cos(3.0)};
                });
}

TEST_CASE("an output without a finite value is named, and is no success") {
  const Result result = solve_file(typed("0;1", "y", "y' = 1", "y(0) = -0.4", "[outputs]\npole = '1/y'"));
  CHECK_FALSE(result.converged());
  check_mentions(result.message, "not together with the outputs");
}

TEST_CASE("sensitivities to a coefficient, to a condition, to an end and to an interface") {
  const auto sinh_problem = typed("0;L", "y", "y'' = k^2*y", "y(0) = 0;y(L) = b",
                                  "[constants]\nk = 2\nb = 3\nL = 1.5\n[outputs]\nby_b = 'sensitivity(y, "
                                  "b)'\nby_L = 'sensitivity(y, L)'\n"
                                  "by_k = \"sensitivity(y'(0), k)\"\nat_end = 'sensitivity(y(L), L)'\ntwice "
                                  "= 'sensitivity(sensitivity(y, b), L)'");
  check_outputs(sinh_problem, [](double t) {
    const double shape = std::sinh(2 * t) / std::sinh(3);
    return Row{shape, -6 * shape / std::tanh(3), 3 * (1 - 3 / std::tanh(3)) / std::sinh(3), 0,
               -2 * shape / std::tanh(3)};
  });
  check_outputs(
      typed("0;1", "y", "y' = if(t < a, 1, 3)", "y(0) = 0",
            "[constants]\na = 0.4\n[outputs]\nlast = 'sensitivity(y(1), a)'\nall = 'sensitivity(y, a)'"),
      [](double t) {
        return Row{-2, t < 0.4 ? 0.0 : -2.0};
      });
  check_outputs(typed("0;1", "y", "-y'' = delta(t - a)", "y(0) = 0;y(1) = 0",
                      "[constants]\na = 0.4\n[outputs]\nall = 'sensitivity(y, a)'"),
                [](double t) { return Row{t < 0.4 ? -t : 1 - t}; });
}

TEST_CASE("sensitivities of a free end, of an integral, and through a derived constant") {
  check_outputs(typed("0;R", "y", "y'' = -w2*y", "y(0) = 1;y'(0) = 0;y(R) = 0",
                      "[constants]\nw = 2\nw2 = 'w^2'\n[parameters]\nR = 1\n[outputs]\nend = 'sensitivity(R, "
                      "w)'\nown = 'sensitivity(R, w2)'\n"
                      "all = 'sensitivity(y, w)'\narea = 'sensitivity(integral(y(s), s, 0, R), w)'"),
                [](double t) {
                  return Row{-pi / 8, -pi / 32, -t * std::sin(2 * t), -0.25};
                });
  // The solution is 0, and tells the mesh nothing of the layer in its sensitivity.
  check_outputs(typed("0;1", "y", "y'' = 1e6*y + q", "y(0) = 0;y(1) = 0",
                      "[constants]\nq = 0\n[outputs]\nwall = \"1e3*sensitivity(y'(0), q)\""),
                [](double) { return Row{-1}; });
}

TEST_CASE("the square of a faint tail counts in an integral") {
  // y = 1e-5 exp(-k (t - 1)) / t with k = 1e-7
  check_outputs(typed("1;inf", "y", "y'' + 2*y'/t = 1e-14*y", "y(1) = 1e-5;y(inf) = 0",
                      "[outputs]\nnorm = 'integral((s*y(s))^2, s, 1, inf)'"),
                [](double) { return Row{5e-4}; }, {1e-6});
}

TEST_CASE("a sensitivity follows the point of a switch") {
  // y reaches 1 at t = 1 / k, and rises by 3 from there.
  check_outputs(typed("0;1", "y", "y' = if(y < 1, k, 3)", "y(0) = 0",
                      "[constants]\nk = 2\n[outputs]\nlast = 'sensitivity(y(1), k)'"),
                [](double) { return Row{0.75}; });
  check_outputs(typed("0;1", "y", "y' = max(k, y)", "y(0) = 1",
                      "[constants]\nk = 2\n[outputs]\nlast = 'sensitivity(y(1), k)'"),
                [](double) { return Row{std::exp(0.5) / 2}; });
}

TEST_CASE("a sensitivity follows a jump that no comparison shows, and a second one follows a kink") {
  const auto check_last = [](const std::string& equation, const std::string& output, double exact) {
    INFO(equation);
    check_outputs(
        typed("0;1", "y", equation, "y(0) = 0", "[constants]\na = 0.4\n[outputs]\nlast = '" + output + "'"),
        [=](double) { return Row{exact}; }, {1e-6});
  };
  const std::string first = "sensitivity(y(1), a)";
  check_last("y' = (t - a)/abs(t - a)", first, -2);
  check_last("y' = atan(1/(t - a))", first, std::atan(-1 / 0.4) - std::atan(1 / 0.6));
  check_last("y' = arg(exp(10i*a*t))", first, 5 - 2 * pi * pi / 1.6);
  check_last("y' = (t - a)/sqrt((t - a)^2)", first, -2);
  check_last("y' = (t - a)/hypot(t - a, 0)", first, -2);
  check_last("y' = atan2(0, t - a)", first, pi);
  CHECK_REFUSES(check_last("y' = (t - a)/sqrt(2*(t - a)^2)", first, -std::numbers::sqrt2),
                "root in a divisor");
  const std::string second = "sensitivity(" + first + ", a)";
  check_last("y' = abs(t - a)", second, 2);
  // y = a t reaches 0.1 at t = 0.1 / a, and y(1) = 0.1 exp(10 a - 1).
  check_last("y' = a*max(10*y, 1)", second, 10 * std::exp(3));
}

TEST_CASE("a sensitivity sees each short excursion beyond a threshold") {
  const std::string rest =
      "[constants]\na = 0.99\n[outputs]\nw = 'integral(heaviside(y(s) - a), s, 0, 20)'\nd = 'sensitivity(w, "
      "a)'";
  const auto exact = [](double) { return Row{6 * std::acos(0.99), -6 / std::sqrt(1 - 0.99 * 0.99)}; };
  check_outputs(typed("0;20", "y", "y'' = -y", "y(0) = 0;y'(0) = 1", rest), exact, {1e-3, 1e-6});
  check_outputs(typed("0;20", "y", "y = sin(t)", "", rest), exact, {1e-6});
}

TEST_CASE("outputs and sensitivities in C++, saved and loaded") {
  const Problem problem =
      Problem(
          {.interval = {0, infinity}, .orders = {2}, .constants = {3}},
          [](auto, const auto& x, auto& f) { f[0] = x(0, 2) - x.constant(0) * x.constant(0) * x(0); },
          [](const auto& x, auto& g) {
            g[0] = x.at(0)(0) - 1;
            g[1] = x.at(infinity)(0);
          })
          .with_outputs({"wall", "by_k"}, [](auto, const auto& x, auto& values) {
            values[0] = x.at(0)(0, 1);
            values[1] = x.sensitivity(x(0), 0);
          });
  const Result result = solve(problem, {.tolerance = 1e-8});
  REQUIRE(result.converged());
  const Scratch scratch;
  save_solution(scratch / "outputs.json", result.solution);
  for (const Solution& solution : {result.solution, load_solution(scratch / "outputs.json"),
                                   load_solution(data_path("saved/outputs-2.json"))}) {
    CHECK(is_near(solution.outputs()[0], -3, 4e-8));
    CHECK(std::isnan(solution.outputs()[1]));
    for (const double t : {0.0, 0.7, 1e4})
      CHECK(is_near(solution.outputs(t)[1], -t * std::exp(-3 * t), 2e-8));
  }
}

TEST_CASE("mistakes in outputs are named") {
  const auto with = [](const std::string& outputs, const std::string& equation = "y' = k*y") {
    return complaint_of([&] {
      solve_file(typed("0;1", "y", equation, "y(0) = 1", "[constants]\nk = 2\n[outputs]\n" + outputs));
    });
  };
  check_mentions(with("a = 'sensitivity(y, y)'"), "under [constants]");
  check_mentions(with("a = 'sensitivity(y, k)'", "y' = k*a"), "no part of an equation");
  check_mentions(with("y = '2*y'"), "already declared");
  check_mentions(with("a = 'b'\nb = 'a'"), "circular");
  check_mentions(with("a = \"y''''\""), "the order of y is 1");
}
