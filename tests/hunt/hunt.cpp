// Solves random problems with closed forms in search of a false success: hunt [COUNT [FIRST_SEED [FAMILY]]]
#include <array>
#include <cstdint>
#include <iostream>
#include <string>

#include "support/manufactured.hpp"
#include "support/natural.hpp"
#include "support/natural_kernels.hpp"
#include "support/natural_machines.hpp"
#include "support/natural_paths.hpp"
#include "support/natural_spectra.hpp"

namespace {

struct Trial {
  std::string description, message;
  bool converged, must_be_refused;
  /// In units of the tolerance, if it converged.
  double error;
};

template <support::Manufactured (*Make)(std::uint64_t)>
Trial with_closed_form(std::uint64_t seed) {
  const support::Manufactured made = Make(seed);
  const bvpkit::Result result = solve(made.problem, {.tolerance = made.tolerance});
  return {made.description, result.message, result.converged(), false,
          result.converged() ? true_error(made, result.solution) : 0};
}

Trial natural(std::uint64_t seed) {
  const support::Natural made = support::natural_problem(seed);
  const bvpkit::Result result = solve(made.file.problem(), made.options);
  return {made.description, result.message, result.converged(), made.must_be_refused,
          result.converged() ? true_error(made, result.solution) : 0};
}

Trial spectrum(std::uint64_t seed) {
  const support::NaturalSpectrum made = support::natural_spectrum(seed);
  const bvpkit::EigenResult result = eigen(made.problem, made.request, {.tolerance = made.tolerance});
  return {made.description, result.message, result.converged(), false,
          result.converged() ? true_error(made, result) : 0};
}

Trial branch(std::uint64_t seed) {
  const support::NaturalPath made = support::natural_path(seed);
  const bvpkit::Path path = follow(made.problem, {made.to}, made.options);
  const bool is_complete = support::is_complete(path);
  return {made.description, path.message, is_complete, false, is_complete ? true_error(made, path) : 0};
}

struct Family {
  const char* name;
  Trial (*run)(std::uint64_t seed);
  /// It gets one trial in so many, since they are slower.
  std::uint64_t thinning;
};

constexpr std::array families{
    Family{"manufactured", with_closed_form<support::manufacture>, 1},
    Family{"natural", natural, 2},
    Family{"machines", with_closed_form<support::natural_machine>, 20},
    Family{"kernels", with_closed_form<support::natural_kernel>, 100},
    Family{"spectra", spectrum, 20},
    Family{"paths", branch, 20},
};

/// Returns whether there was no false success, and at most 2 % failed.
bool hunt(const Family& family, std::uint64_t first, std::uint64_t count) {
  std::uint64_t wrong = 0;
  std::uint64_t failed = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const Trial trial = family.run(seed);
    if (trial.converged ? trial.error <= 1 : trial.must_be_refused) continue;
    ++(trial.converged ? wrong : failed);
    if (trial.converged) std::cout << "FALSE, with an error of " << trial.error << ": ";
    std::cout << trial.message << '\n' << trial.description << std::endl;
  }
  std::cout << family.name << ": " << count - wrong - failed << " met, " << wrong << " false, " << failed
            << " failed" << std::endl;
  return wrong == 0 && 50 * failed <= count;
}

}  // namespace

int main(int count, char** words) try {
  const std::uint64_t trials = count > 1 ? std::stoull(words[1]) : 10'000;
  const std::uint64_t first = count > 2 ? std::stoull(words[2]) : 0;
  bool holds = true;
  bool has_run = false;
  for (const Family& family : families) {
    if (count > 3 && std::string(words[3]) != family.name) continue;
    holds = hunt(family, first, count > 3 ? trials : trials / family.thinning) && holds;
    has_run = true;
  }
  if (!has_run) std::cerr << "there is no family " << words[3] << '\n';
  return !has_run ? 2 : holds ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
