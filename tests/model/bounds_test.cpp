#include <stdexcept>

#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// Notes the range of the values that it is given. An exception could be taken for a dislike of trial values.
struct Watch {
  double low = infinity, high = -infinity;

  double operator()(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
    return value;
  }
  void check_within(double lower, double upper) const {
    CHECK(low >= lower);
    CHECK(high <= upper);
    CHECK(low < high);
  }
};

}  // namespace

TEST_CASE("no kind of callable is called outside the bounds") {
  // T T'' + T'^2 = 0, with a solution that runs from one bound to the other.
  const Shape shape{.interval = {0, 1}, .orders = {2}, .bounds = {{0, 300, 600}}};
  const auto exact = [](double t) { return 300 * std::sqrt(1 + 3 * t); };
  Watch watch;
  const auto table = [&](double value, size_t derivative) {
    return watch(value), derivative == 0 ? value : 1;
  };
  const auto plain_ends = [&](const State<double>& x, Residuals<double>& g) {
    g[0] = watch(x.at(0)(0)) - 300, g[1] = watch(x.at(1)(0)) - 600;
  };
  const auto external_ends = [&](const auto& x, auto& g) {
    g[0] = external(table, x.at(0)(0)) - 300, g[1] = external(table, x.at(1)(0)) - 600;
  };
  const auto plain = [&](double, const State<double>& x, Residuals<double>& f) {
    f[0] = watch(x(0)) * x(0, 2) + x(0, 1) * x(0, 1);
  };
  const auto jacobian = [&](double, const State<double>& x, Jacobian& partials) {
    partials(0, 0, 0) = x(0, 2), partials(0, 0, 1) = 2 * x(0, 1), partials(0, 0, 2) = watch(x(0));
  };
  const auto branching = [&](auto, const auto& x, auto& f) {
    watch(x(0).value()), f[0] = x(0) * x(0, 2) + pow(x(0, 1), 2);
  };
  const auto recorded = [&](auto, const auto& x, auto& f) {
    f[0] = external(table, x(0)) * x(0, 2) + pow(x(0, 1), 2);
  };
  const Guess wild = [](double t) { return std::vector{450 + 400 * std::sin(3 * t - 1)}; };
  for (const Problem& problem :
       {Problem(shape, plain, plain_ends), Problem(shape, plain, plain_ends, jacobian),
        Problem(shape, branching, external_ends), Problem(shape, recorded, external_ends)}) {
    for (const Guess& guess : {Guess(), Guess{0.0}, wild}) {
      watch = {};
      const std::string message = check_against(problem, exact, {.tolerance = 1e-9, .guess = guess});
      CHECK(message.find("differences") == std::string::npos);
      watch.check_within(300, 600);
    }
  }
}

TEST_CASE("the probes of structure and of kernels keep to the bounds") {
  Watch watch;
  // The coefficient of x0' vanishes on the bound, where it would look like a DAE.
  const Problem system(
      {.interval = {0, 1}, .orders = {1, 1}, .bounds = {{0, 5, infinity}}},
      [&](double, const State<double>& x, Residuals<double>& f) {
        f[0] = (watch(x(0)) - 5) * x(0, 1) - x(1), f[1] = x(1, 1);
      },
      end_values(6, 7));
  check_against(system, [](double t) { return 5 + std::sqrt(1 + 3 * t); });
  watch.check_within(5, infinity);

  watch = {};
  const auto table = [&](double value, size_t derivative) {
    return watch(value), derivative == 0 ? value : 1;
  };
  const auto fredholm = [&](auto t, const auto& x, auto& f) {
    f[0] = x(0, 2) - 2.5 * t -
           x.integral([&](auto, const auto& at) { return t * external(table, at(0)); }, 0, 1);
  };
  check_against({{.interval = {0, 1}, .orders = {2}, .bounds = {{0, -3, -2}}}, fredholm, end_values(-3, -2)},
                [](double t) { return t - 3; });
  watch.check_within(-3, -2);
}

TEST_CASE("a guess outside the bounds leads to the solution inside them") {
  double a = 1;
  for (int i = 0; i < 100; ++i) a = std::sqrt(2) * std::cosh(a / 4);
  check_against({{.interval = {0, 1}, .orders = {2}, .bounds = {{0, -1, 2}}},
                 [](auto, const auto& x, auto& f) { f[0] = x(0, 2) + exp(x(0)); },
                 end_values(0, 0)},
                [=](double t) { return 2 * std::log(std::cosh(a / 4) / std::cosh(a * (t - 0.5) / 2)); },
                {.guess = [](double t) { return std::vector{18 * t * (1 - t)}; }});
}

TEST_CASE("a solution outside the bounds is refused as such") {
  // y = t (1.1 - t) has its top of 0.3025 between the mesh points.
  const auto arch = [](double upper, auto equations) {
    return solve(
        {{.interval = {0, 1}, .orders = {2}, .bounds = {{0, 0, upper}}}, equations, end_values(0, 0.1)},
        {.tolerance = 1e-9});
  };
  const auto linear = [](auto, const auto& x, auto& f) { f[0] = x(0, 2) + 2; };
  const auto plain = [](double, const State<double>& x, Residuals<double>& f) { f[0] = x(0, 2) + 2; };
  CHECK(arch(0.3025, linear).converged());
  CHECK(arch(0.3025, plain).converged());
  for (const Result& result :
       {arch(0.3025 - 1e-8, linear), arch(0.3025 - 1e-8, plain), arch(0.2, linear), arch(0.2, plain)}) {
    CHECK(result.status == Status::newton_failed);
    check_mentions(result.message, "outside the bounds");
    check_mentions(result.message, "upper bound");
  }
  const Result far =
      solve_file(typed("0;inf", "y", "y' = 1 + exp(-t)", "y(0) = 0", "[bounds]\ny = [0, 1e12]"));
  check_mentions(far.message, "outside the bounds");
}
