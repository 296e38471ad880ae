#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_interface(const ProblemFile& file) {
  for (const double tolerance : {1e-3, 1e-9}) {
    INFO(tolerance);
    check_promise(file, {.tolerance = tolerance});
  }
  check_promise(file, {.linear_solver = LinearSolver::umfpack});
  check_promise(file, {.estimator = Estimator::mesh_halving});
}

std::string complaint_about(const std::string& equations, const std::string& conditions) {
  return complaint_of([&] { solve_file(typed("-1;1", "y", equations, conditions)); });
}

}  // namespace

TEST_CASE("a one-sided condition lets that derivative jump, and no other") {
  check_interface(typed("0;1", "y", "y'' = 0", "y(0) = 0;y(1) = 3;y(1/3+) - y(1/3-) = 2",
                        "[exact]\ny = 't + if(t < 1/3, 0, 2)'"));
  check_interface(typed("-1;1", "y", "y'' = y", "y(-1) = exp(-1);y(1) = exp(-1);y'(0+) = y'(0-) - 2",
                        "[exact]\ny = 'exp(-abs(t))'"));
  check_interface(
      typed("0;2", "y", "y' = -y^2", "y(0) = 1;y(1⁺) = 2*y(1⁻)", "[exact]\ny = 'if(t < 1, 1/(1 + t), 1/t)'"));
  check_interface(typed("-inf;inf", "y", "y'' = y", "y(-inf) = 0;y(inf) = 0;y(2+) = y(2-) + 2",
                        "[exact]\ny = 'if(t < 2, -exp(t - 2), exp(2 - t))'"));
}

TEST_CASE("a layer behind an interface is resolved") {
  check_interface(typed("0;1", "y", "1e-8*y'' = y", "y(0) = 0;y(1) = 0;y(0.3+) - y(0.3-) = 2",
                        "[exact]\ny = 'if(t < 0.3, -1, 1)*exp(-1e4*abs(t - 0.3))'"));
}

TEST_CASE("a flux may be named as a bracket, or by its factors on each side") {
  const std::string rest = "[define]\nk = 'if(t < 1, 1, 4)'\n[exact]\ny = 'if(t < 1, t, 1 + (t - 1)*3/4)'";
  for (const char* flux :
       {"(k*y')(1+) = 3*(k*y')(1-)", "k(1+)*y'(1+) = 3*k(1-)*y'(1-)", "4*y'(1+) = 3*y'(1-)"})
    check_interface(typed("0;2", "y", "(k*y')' = 0", std::string("y(0) = 0;y(2) = 1.75;") + flux, rest));
}

TEST_CASE("a ball on a rod bounces although its equations have index three") {
  const ProblemFile file = typed("0;1", "x;y;m", "x'' = -m*x;y'' = -m*y;x^2 + y^2 = 1",
                                 "y(0) = 0;y'(0) = 1;x'(0.6+) = -x'(0.6-);y'(0.6+) = -y'(0.6-)",
                                 "[guess]\nx = 1\ny = 't/3'\nm = 1\n[define]\na = '0.6 - abs(t - 0.6)'\n"
                                 "[exact]\nx = 'cos(a)'\ny = 'sin(a)'\nm = 1");
  check_promise(file, {.tolerance = 1e-7});
}

TEST_CASE("a delta gives the jump that integration across it gives") {
  const std::string green = "[exact]\ny = 'min(t, 0.3)*(1 - max(t, 0.3))'";
  for (const char* equation :
       {"-y'' = delta(t - 0.3)", "-y'' = 2*delta(0.6 - 2*t)", "-y'' = 0.6*delta(t^2 - 0.09)",
        "-exp(t)*y'' = exp(0.3)*δ(t - 0.3)", "-y'' = if(t < 0.3, 0, 1)'", "-2*y'' = abs(t - 0.3)''"}) {
    INFO(equation);
    check_interface(typed("0;1", "y", equation, "y(0) = 0;y(1) = 0", green));
  }
  // The factor is the unknown itself, and the slope is that of a flux whose coefficient jumps at the source.
  check_interface(
      typed("-1;1", "y", "y'' = 2*y*delta(t)", "y(-1) = 2;y(1) = 2", "[exact]\ny = '1 + abs(t)'"));
  check_interface(typed("-1;1", "y", "(if(t < 0, 1, 3)*y')' + 4*delta(t) = 0", "y(-1) = 0;y(1) = 0",
                        "[exact]\ny = '1 - abs(t)'"));
  check_interface(typed("0;3.5", "y", "y' = pi*delta(sin(pi*(t + 0.25)))", "y(0) = 0",
                        "[exact]\ny = 'if(t < 0.75, 0, if(t < 1.75, 1, if(t < 2.75, 2, 3)))'"));
}

TEST_CASE("an argument that jumps across zero, or has a kink elsewhere, makes no delta") {
  for (const char* comb : {"y' = delta(t - round)", "y' = delta(mod(t + 0.5, 1) - 0.5)"})
    check_interface(typed("0.25;2.75", "y", comb, "y(0.25) = 0",
                          "[define]\nround = 'floor(t + 0.5)'\n[exact]\ny = 'floor(t)'"));
  check_interface(typed("-1;1", "y", "y' = delta(abs(t) - 0.5)", "y(-1) = 0",
                        "[exact]\ny = 'if(t < -0.5, 0, if(t < 0.5, 1, 2))'"));
}

TEST_CASE("the root of a square has the impulse of a kink") {
  check_interface(
      typed("0;1", "y", "y' = (sqrt((t - 0.3)^2))''", "y(0) = 0", "[exact]\ny = 'if(t < 0.3, 0, 2)'"));
}

TEST_CASE("the derivative of a delta is a point moment") {
  // y'' = H(t - 1/2) - t, which vanishes at both ends.
  check_interface(typed("0;1", "y", "y'''' = delta(t - 0.5)'", "y(0) = 0;y(1) = 0;y''(0) = 0;y''(1) = 0",
                        "[exact]\ny = 'max(t - 0.5, 0)^2/2 - t^3/6 + t/24'"));
  // exp(t) y' = delta + 1, once it is integrated.
  check_interface(typed("-1;1", "y", "exp(t)*(y'' + y') = delta(t)'", "y(-1) = -exp(1);y'(-1) = exp(1)",
                        "[exact]\ny = 'if(t < 0, 0, 1) - exp(-t)'"));
}

TEST_CASE("products and places without a meaning are refused") {
  check_mentions(complaint_about("y'' + y'*delta(t) = 0", "y(-1) = 0;y(1) = 1"),
                 "multiplied by y', which may jump");
  check_mentions(complaint_about("y' = y*delta(t)", "y(-1) = 1"), "multiplied by y,");
  check_mentions(complaint_about("y' = sign(t)*delta(t)", "y(-1) = 1"), "a factor jumps");
  check_mentions(complaint_about("y' = delta(t)^2", "y(-1) = 1"), "linearly");
  check_mentions(complaint_about("y' = delta(t)'", "y(-1) = 1"), "impulse into an unknown");
  check_mentions(complaint_about("y' = delta(t^2)", "y(-1) = 1"), "no meaning");
  check_mentions(complaint_about("y' = delta(t - 1)", "y(-1) = 1"), "on an end");
  check_mentions(complaint_about("y' = delta(y)", "y(-1) = 1"), "no unknown");
  check_mentions(complaint_about("y' = integral(delta(s)*y(s), s, -1, 1)", "y(-1) = 1"),
                 "integral cannot hold");
  check_mentions(complaint_about("y' = delta(t) - integral(y'(s), s, -1, t)", "y(-1) = 0"),
                 "an integral cannot hold");
  check_mentions(complaint_about("y' = delta(t)", "y(0) = 1"), "needs a side");
  check_mentions(complaint_about("y' = 1", "y(-1-) = 1"), "only from inside");
  check_mentions(complaint_about("y'' = 1", "y(-1) = 1;y(1) = 0;y(0-) = y'(0+)"),
                 "needs 4 conditions but has 3");
}

TEST_CASE("jumps and point sources in generic and in plain callables") {
  const auto exact = [](double t) { return t < 0.5 ? t : 2 * t + 1; };
  const auto conditions = [](const auto& x, auto& g) {
    g[0] = x.at(0)(0);
    g[1] = x.at(1)(0) - 3;
    g[2] = x.after(0.5)(0) - x.before(0.5)(0) - 1.5;
  };
  const Shape shape{.interval = {0, 1}, .orders = {2}};
  const Problem generic(
      shape, [](auto t, const auto& x, auto& f) { f[0] = x(0, 2) - x.delta(t - 0.5); }, conditions);
  CHECK(scaled_error(solve(generic).solution, exact, 1e-6) <= 1);
  const Problem plain(
      shape, [](double, const State<double>& x, Residuals<double>& f) { f[0] = x(0, 2); },
      [&](const State<double>& x, Residuals<double>& g) {
        conditions(x, g);
        g[3] = x.after(0.5)(0, 1) - 2 * x.before(0.5)(0, 1);
      });
  CHECK(scaled_error(solve(plain).solution, exact, 1e-6) <= 1);
  const Problem unrecorded(
      shape, [](double t, const auto& x, auto& f) { f[0] = x(0, 2) - x.delta(t - 0.5); }, conditions);
  CHECK_REFUSES(solve(unrecorded), "delta needs a generic callable");
}
