#include <fstream>
#include <regex>

#include "support/check.hpp"
#include "support/manufactured.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

namespace {

bool must_be_refused(const std::string& name) {
  return std::filesystem::exists(data_path("problems/" + name + ".refused"));
}

void check_refusal(const std::string& name, const Options& options) {
  std::smatch found;
  const std::string expectation = contents_of(data_path("problems/" + name + ".refused"));
  REQUIRE(std::regex_search(expectation, found, std::regex("exit = (.*)\nmessage = \"(.*)\"")));
  std::string message;
  try {
    const Result result = solve_file(problem_file(name), options);
    CHECK_FALSE(result.converged());
    check_mentions(found[1], "1");
    message = result.message;
  } catch (const InvalidInput& error) {
    check_mentions(found[1], "2");
    message = error.what();
  }
  INFO(message);
  CHECK(std::regex_search(message, std::regex(found[2].str(), std::regex::icase)));
}

struct Tally {
  double log_intervals = 0;
  int runs = 0, telling = 0, well_estimated = 0;

  [[nodiscard]] double mean_intervals() const { return std::exp(log_intervals / runs); }
};

Tally check_group(const std::string& group, Options options = {},
                  const std::vector<double>& tolerances = {1e-3, 1e-6, 1e-9}) {
  Tally tally;
  const std::vector<std::string> names = problems_in(group);
  REQUIRE(names.size() >= 5);
  for (const std::string& name : names) {
    for (const double tolerance : tolerances) {
      INFO(name, " at ", tolerance);
      options.tolerance = tolerance;
      if (must_be_refused(name)) {
        check_refusal(name, options);
        continue;
      }
      const Result result = solve_file(problem_file(name), options);
      CHECK_MESSAGE(result.converged(), result.message);
      const double error = Reference(name, result.solution).error_of(result.solution, tolerance);
      CHECK(error <= 1);
      ++tally.runs;
      tally.log_intervals += std::log(result.solution.intervals());
      tally.telling += error > 0.01 ? 1 : 0;
      tally.well_estimated +=
          error > 0.01 && is_near(std::log2(result.estimated_error / error), 0, 1) ? 1 : 0;
    }
  }
  return tally;
}

}  // namespace

TEST_CASE("Cash's problems meet the tolerance on small meshes, with a sharp estimate") {
  const Tally tally = check_group("cash");
  CHECK(tally.mean_intervals() <= 35);
  CHECK(tally.well_estimated >= 0.9 * tally.telling);
}

TEST_CASE("Cash's problems with thin layers need few intervals") {
  CHECK(check_group("cash-hard").mean_intervals() <= 80);
}

TEST_CASE("every other group of problems meets the tolerance or is refused as it should be") {
  for (const char* group : {"general", "refuse", "field", "dae", "higher-index", "integral", "infinite"})
    check_group(group);
}

TEST_CASE("the promise holds with the other estimator and nodes") {
  check_group("cash", {.estimator = Estimator::mesh_halving}, {1e-6});
  check_group("general", {.estimator = Estimator::mesh_halving}, {1e-6});
  for (const Nodes nodes : {Nodes::radau, Nodes::lobatto, Nodes::equidistant})
    check_group("cash", {.nodes = nodes}, {1e-6});
  check_group("cash", {.stages = 2}, {1e-4});
  check_group("cash", {.stages = 12}, {1e-9});
}

TEST_CASE("every group of problems gives the same verdicts with UMFPACK alone") {
  const Options options{.linear_solver = LinearSolver::umfpack};
  for (const char* group :
       {"cash", "cash-hard", "general", "refuse", "field", "dae", "higher-index", "integral", "infinite"})
    check_group(group, options, {1e-6});
  for (const std::string& name : problems_in("eigen")) {
    const auto lines = read_csv(data_path("problems/" + name + ".csv"));
    const EigenResult result = eigen(problem_file(name).problem(), {lines.size() - 1}, options);
    INFO(name, ": ", result.message);
    REQUIRE(result.converged());
    for (size_t i = 1; i < lines.size(); ++i) {
      const double expected = std::stod(lines[i][0]);
      CHECK(std::abs(result.pairs[i - 1].value - expected) <= 1e-6 * (1 + std::abs(expected)));
    }
  }
}

TEST_CASE("manufactured problems converge, and never falsely") {
  std::vector<std::uint64_t> seeds{715,   1126,  2695,  2779,  8147,  8403,
                                   14439, 17221, 17835, 18331, 19838, 54585};  // hard ones
  for (std::uint64_t seed = 0; seed < 400; ++seed) seeds.push_back(seed);
  for (const std::uint64_t seed : seeds) {
    const Manufactured made = manufacture(seed);
    INFO(made.description);
    const Result result = solve(made.problem, {.tolerance = made.tolerance});
    REQUIRE(result.converged());
    CHECK(true_error(made, result.solution) <= 1);
  }
}
