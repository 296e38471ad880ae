// DAEs and eigenvalue problems, which COLNEW does not take.
#include <fmt/format.h>

#include "bvpkit/eigen.hpp"
#include "sections.hpp"
#include "support/reference.hpp"
#include "timing.hpp"

namespace bench {
namespace {

constexpr double usual_tolerance = 1e-6;

}  // namespace

void measure_daes() {
  fmt::print("\n{:<32} {:>8} {:>5} {:>9} {:>17} {:>8}\n", "DAEs to 1e-6", "unknowns", "index", "intervals",
             "error / tolerance", "ms");
  for (const char* name : {"dae/index1-nonlinear", "dae/koch-2-1", "dae/koch-2-4",
                           "higher-index/ascher-spiteri", "higher-index/mahmoud-4-2", "higher-index/pendulum",
                           "higher-index/wavy-road", "higher-index/index6-chain"}) {
    const bvpkit::ProblemFile file = support::problem_file(name);
    const bvpkit::Problem problem = file.problem();
    const bvpkit::Options options{.tolerance = usual_tolerance, .guess = file.guess()};
    const bvpkit::Result result = solve(problem, options);
    if (!result.converged()) throw std::runtime_error(name + (": " + result.message));
    fmt::print("{:<32} {:>8} {:>5} {:>9} {:>17.2g} {:>8.2f}\n", name, problem.shape().orders.size(),
               result.index, result.solution.intervals(),
               support::Reference(name, result.solution).error_of(result.solution, usual_tolerance),
               1e3 * race({[&] { solve(problem, options); }})[0]);
  }
}

void measure_eigenvalues() {
  fmt::print("\n{:<32} {:>8} {:>17} {:>8}\n", "Eigenvalues to 1e-6", "count", "error / tolerance", "ms");
  for (const std::string& name : support::problems_in("eigen")) {
    const auto table = support::read_csv(support::data_path("problems/" + name + ".csv"));
    const bvpkit::Problem problem = support::problem_file(name).problem();
    const auto find = [&] { return eigen(problem, {table.size() - 1}, {.tolerance = usual_tolerance}); };
    const bvpkit::EigenResult result = find();
    if (!result.converged()) throw std::runtime_error(name + ": " + result.message);
    double error = 0;
    for (std::size_t i = 0; i < result.pairs.size(); ++i) {
      const double exact = std::stod(table.at(i + 1).at(0));
      error = std::max(error,
                       std::abs(result.pairs[i].value - exact) / (usual_tolerance * (1 + std::abs(exact))));
    }
    fmt::print("{:<32} {:>8} {:>17.2g} {:>8.2f}\n", name, result.pairs.size(), error, 1e3 * race({find})[0]);
  }
}

}  // namespace bench
