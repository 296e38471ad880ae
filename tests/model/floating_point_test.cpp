#include <cfenv>

#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

#ifdef __GLIBC__  // standard C++ cannot enable traps

namespace {

/// Runs an action with traps, a directed rounding and one flag, and checks that all are left as they were.
template <class Action>
auto with_traps(Action action) {
  std::fenv_t before;
  std::feholdexcept(&before);
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
  const int traps = fegetexcept();
  std::fesetround(FE_UPWARD);
  std::feraiseexcept(FE_INEXACT);
  auto outcome = action();
  const std::array after{fegetexcept(), std::fegetround(), std::fetestexcept(FE_ALL_EXCEPT)};
  std::fesetenv(&before);
  CHECK(after == std::array{traps, FE_UPWARD, FE_INEXACT});
  return outcome;
}

}  // namespace

TEST_CASE("every entry point survives floating-point traps") {
  const ProblemFile file = with_traps([] {
    return typed("0;1", "y", "y'' + k*exp(y) = 0", "y(0) = 0;y(1) = 0",
                 "[constants]\nk = 1\n[guess]\ny = 'if(t < 2, 0, log(-t))'");
  });
  const Problem problem = file.problem();
  const Result result = with_traps([&] { return solve(problem); });
  CHECK(result.solution(0.3) == solve(problem).solution(0.3));
  CHECK(with_traps([&] { return solve_file(file); }).converged());
  CHECK(with_traps([&] { return solve(file.with("k", 4).problem(), {.strategies = false}); }).status ==
        Status::newton_failed);
  CHECK(with_traps([&] { return check(problem); }).fits);
  CHECK(with_traps([&] { return follow(file.problem_in("k"), {.to = 2}); }).converged());
  CHECK(with_traps([&] { return study_convergence(problem, {2, 2, 4}); }).converged());
  CHECK(with_traps([&] {
          return solve(problem, {.guess = guess_by_integration(problem, {0, 0.5})});
        }).converged());
  CHECK(with_traps([&] {
          return solve_by_continuation([&](double k) { return file.with("k", k).problem(); }, 1, 1);
        }).converged());
  CHECK(with_traps([&] { return solve(problem, {.intervals = 5000, .threads = 2}); }).converged());
  for (const Result& each : with_traps([&] { return solve_all(std::vector(8, problem), {.threads = 2}); }))
    CHECK(each.converged());
  const Problem string(
      {.interval = {0, 1}, .orders = {2}, .parameters = {0}},
      [](auto, const auto& x, auto& f) { f[0] = x(0, 2) + x.parameter(0) * x(0); }, end_values(0, 0));
  CHECK(with_traps([&] { return eigen(string, {.count = 2}); }).converged());
  check_mentions(with_traps([&] { return complaint_of([&] { return result.solution(std::nan("")); }); }),
                 "outside the interval");
  check_mentions(
      with_traps([&] { return complaint_of([&] { return solve(problem, {.tolerance = std::nan("")}); }); }),
      "tolerance");
}

#endif
