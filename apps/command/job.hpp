#pragma once

#include <vector>

#include "arguments.hpp"
#include "bvpkit/options.hpp"
#include "bvpkit/problem_file.hpp"
#include "bvpkit/result.hpp"

namespace command {

/// What every subcommand starts from. Bad input throws `bvpkit::InvalidInput`.
struct Job {
  explicit Job(const Arguments& given);

  /// The names of the unknowns that the user declared.
  [[nodiscard]] std::vector<std::string> unknown_names() const;
  /// The file's title, or its name.
  [[nodiscard]] std::string title() const;
  /// A picture is passed on without the report, so it names a failure itself.
  [[nodiscard]] std::string plot_title(bvpkit::Status status) const;
  /// The points of `--at`, or none.
  [[nodiscard]] std::vector<double> read_points() const;

  void refuse_eigenvalue() const;

  const Arguments& arguments;
  bvpkit::ProblemFile file;
  bvpkit::Problem problem;
  bvpkit::Options options;
};

int run_solve(const Job& job);
int run_solutions(const Job& job);
int run_check(const Job& job);
int run_convergence(const Job& job);
int run_eigen(const Job& job);
int run_follow(const Job& job);

}  // namespace command
