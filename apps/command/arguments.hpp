#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace command {

/// The command line as typed. What needs the problem file to be read is still text.
struct Arguments {
  std::string subcommand, file;
  std::vector<std::string> settings;
  bool json = false, verbose = false, derivatives = false;
  std::string csv, plot, at, save, guess;

  std::optional<double> tol, atol, rtol, time_limit;
  std::vector<std::string> tol_for;
  std::string nodes, estimator, linear_solver, algebraic, closing;
  std::size_t stages = 0, intervals = 0;
  bool no_adapt = false, no_strategies = false;
  std::optional<std::size_t> resolution, max_intervals, max_meshes, max_iterations, threads;
  std::string continue_from;

  std::vector<std::size_t> meshes{10, 20, 40, 80};
  std::size_t count = 0, effort = 1;
  std::optional<double> shift;
  double shift_imaginary = 0;
  std::size_t skip = 0;
  bool rightmost = false;
  std::string constant, to;
  std::optional<std::size_t> max_steps, max_branches;
  bool branches = false;
  std::string from;
  std::vector<double> values;
  bool logarithmic = false;
  /// Names of quantities for the axes of a plot.
  std::vector<std::string> show;
  std::string against;
};

/// Returns false if it has printed the help or the version instead. Throws `bvpkit::InvalidInput` for a
/// mistake.
bool parse_arguments(int count, const char* const* words, Arguments& arguments);

}  // namespace command
