// Solves manufactured problems in search of a false success: hunt [COUNT [FIRST_SEED]]
#include <cstdint>
#include <iostream>
#include <map>
#include <string>

#include "support/manufactured.hpp"

int main(int count, char** words) try {
  const std::uint64_t problems = count > 1 ? std::stoull(words[1]) : 10'000;
  const std::uint64_t first = count > 2 ? std::stoull(words[2]) : 0;
  std::uint64_t met = 0;
  std::uint64_t wrong = 0;
  std::map<std::string, std::uint64_t> rescues;
  for (std::uint64_t seed = first; seed < first + problems; ++seed) {
    const support::Manufactured made = support::manufacture(seed);
    const bvpkit::Result result = solve(made.problem, {.tolerance = made.tolerance});
    if (!result.strategy.empty()) ++rescues[result.strategy];
    const double error = result.converged() ? true_error(made, result.solution) : bvpkit::infinity;
    if (result.converged() && error <= 1) {
      ++met;
      continue;
    }
    wrong += result.converged() ? 1 : 0;
    std::cout << (result.converged() ? "FALSE" : to_string(result.status)) << ": true " << error
              << ", estimated " << result.estimated_error << ", " << made.description << std::endl;
  }
  for (const auto& [strategy, times] : rescues) std::cout << times << " needed " << strategy << '\n';
  std::cout << met << " met, " << wrong << " false, " << problems - met - wrong << " not converged\n";
  return wrong == 0 && 100 * met >= 99 * problems ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
