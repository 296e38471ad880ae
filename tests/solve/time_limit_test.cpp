#include <chrono>
#include <semaphore>
#include <thread>

#include "base/abandonable.hpp"
#include "base/deadline.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// It has passed by the first look at the clock, on any machine.
constexpr double no_time = 1e-300;

ProblemFile layer_to_interrupt() {
  return typed("0;1", "y", "c*y'' + y*y' = y", "y(0) = 1;y(1) = 2.5", "[constants]\nc = 0.05");
}

}  // namespace

TEST_CASE("every analysis stops at the time limit and says so") {
  const Options options{.time_limit = no_time};
  const auto check_stopped = [](const auto& result) {
    CHECK(result.status == Status::timed_out);
    check_mentions(result.message, "time limit");
  };
  const ProblemFile file = layer_to_interrupt();
  check_stopped(solve(file.problem(), options));
  check_stopped(solve(typed("0;inf", "y", "y'' = y", "y(0) = 1;y(inf) = 0").problem(), options));
  check_stopped(solve(typed("0;1", "y", "y' = y", "y(0) = 1").problem(),
                      {.nodes = Nodes::spline, .time_limit = no_time}));
  check_stopped(find_solutions(file.problem(), {2}, options));
  check_stopped(follow(file.problem_in("c"), {1}, options));
  check_stopped(study_convergence(file.problem(), {10, 20}, options));
  check_stopped(
      solve_by_continuation([&](double c) { return file.with("c", c).problem(); }, 1, 0.1, options));
  check_stopped(eigen(problem_file("eigen/drum").problem(), {3}, options));
  check_stopped(eigen(problem_file("eigen/hydrogen").problem(), {3}, options));
  const std::vector<Problem> problems(3, file.problem());
  for (const Result& result : solve_all(problems, {.threads = 2, .time_limit = no_time}))
    check_stopped(result);
}

TEST_CASE("a time limit that is not reached changes nothing, and none outlives its call") {
  const Problem problem = layer_to_interrupt().problem();
  Solver solver;
  CHECK(solver.solve(problem, {.time_limit = no_time}).status == Status::timed_out);
  const Result unlimited = solver.solve(problem);
  const Result limited = solve(problem, {.time_limit = 1e300});
  REQUIRE((unlimited.converged() && limited.converged()));
  CHECK(limited.solution(0.1) == unlimited.solution(0.1));
}

TEST_CASE("a solve that runs out of time returns its best solution") {
  // The callback uses up the time after the first mesh. A machine too slow for that one has nothing to
  // return.
  constexpr double seconds = 0.2;
  bool has_had_mesh = false;
  const auto dawdle = [&](const MeshStep&) {
    has_had_mesh = true;
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    return true;
  };
  const Result result = solve(typed("0;1", "y", "y' = cos(9*t)", "y(0) = 0").problem(),
                              {.tolerance = 1e-10, .stages = 3, .progress = dawdle, .time_limit = seconds});
  CHECK(result.status == Status::timed_out);
  if (!has_had_mesh) return;
  CHECK(is_near(result.solution(0.5)[0], std::sin(4.5) / 9, 1e-3));
  CHECK(result.estimated_error > 1);
  check_mentions(result.message, "unverified");
}

TEST_CASE("work that cannot look at the clock is left behind at the limit") {
  const auto gate = std::make_shared<std::binary_semaphore>(0);
  const detail::Deadline deadline(0.01);
  CHECK_THROWS_AS(detail::run_abandonable([gate] { gate->acquire(); }), detail::TimeIsUp);
  gate->release();
}

TEST_CASE("a large factorisation gives the same under a time limit") {
  const auto check_same = [](const Problem& problem, Options options) {
    options.adapt = false;
    const Result unlimited = solve(problem, options);
    options.time_limit = 1e300;
    CHECK(solve(problem, options).solution(0.3) == unlimited.solution(0.3));
  };
  check_same(layer_to_interrupt().problem(), {.intervals = 1600, .linear_solver = LinearSolver::umfpack});
  check_same(problem_file("integral/fredholm").problem(), {.stages = 7, .intervals = 80});
}

TEST_CASE("a time limit must be positive") {
  const Problem problem = layer_to_interrupt().problem();
  for (const double seconds : {0.0, -1.0, std::nan("")}) {
    CHECK_REFUSES(solve(problem, {.time_limit = seconds}), "time limit");
    CHECK_REFUSES(find_solutions(problem, {2}, {.time_limit = seconds}), "time limit");
    CHECK_REFUSES(study_convergence(problem, {10}, {.time_limit = seconds}), "time limit");
  }
}
