#include <thread>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

void check_identical(const Result& a, const Result& b) {
  CHECK(a.estimated_error == b.estimated_error);
  CHECK(a.work.evaluations == b.work.evaluations);
  REQUIRE(a.solution.mesh() == b.solution.mesh());
  const double t = a.solution.mesh()[1];
  CHECK(a.solution(t) == b.solution(t));
}

}  // namespace

TEST_SUITE("concurrent") {
  TEST_CASE("a batch on several threads gives the results of single solves") {
    std::vector<Problem> problems;
    for (const char* name : {"cash/t06", "cash/t24", "cash/t31", "dae/koch-1-1",
                             "higher-index/ascher-spiteri", "integral/fredholm", "infinite/kink"}) {
      problems.insert(problems.end(), 3, problem_file(name).problem());
    }
    const std::vector<Result> results = solve_all(problems, {.threads = 4});
    for (size_t i = 0; i < problems.size(); ++i) check_identical(results[i], solve(problems[i]));
  }

  TEST_CASE("a large mesh gives the same result on any number of threads") {
    Options options{.stages = 3, .intervals = 5000, .adapt = false};
    const Result serial = solve_file(problem_file("cash/t20"), options);
    options.threads = 3;
    check_identical(solve_file(problem_file("cash/t20"), options), serial);
  }

  TEST_CASE("a solution outlives the thread that made it, and later solves leave it intact") {
    const ProblemFile file = problem_file("cash/t02");
    Solution kept;
    std::thread([&] { kept = solve_file(file).solution; }).join();
    const Solution here = solve_file(file).solution;
    for (const char* other : {"cash/t04", "cash/t31", "cash/t18"})
      CHECK(solve_file(problem_file(other)).converged());
    for (const Solution& solution : {kept, here}) CHECK(scaled_error(solution, file.exact(), 1e-6) <= 1);
    std::thread([&] { kept = {}; }).join();
  }

  TEST_CASE("a batch passes on the first exception") {
    std::vector<Problem> problems(6, problem_file("cash/t01").problem());
    problems[2] = problem_file("refuse/missing-condition").problem();
    problems[4] = problem_file("higher-index/refuse-free-dae").problem();
    CHECK_REFUSES(solve_all(problems, {.threads = 3}), "needs 2 conditions");
  }
}
