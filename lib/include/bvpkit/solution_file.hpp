#pragma once

/// \file
/// Needs the target bvpkit::files. Each function replaces its file at once or not at all, and throws
/// `InvalidInput` if it cannot be read or written.

#include <filesystem>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Stores a solution with its error estimate, bit for bit.
void save_solution(const std::filesystem::path& path, const Solution& solution);
/// Reads what `save_solution` of this or an earlier release wrote.
Solution load_solution(const std::filesystem::path& path);

/// What to draw, by the names of unknowns and outputs. An unknown may have primes, as in "y'".
struct PlotAxes {
  /// Empty for all unknowns and outputs.
  std::vector<std::string> show{};
  /// For the horizontal axis. Empty for the variable.
  std::string against{};
};

/// Draws the unknowns and the outputs as SVG, and below them the widths of the intervals and the estimated
/// error against the tolerance.
void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title = "");
/// Only what the axes name.
void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title, const PlotAxes& axes);

}  // namespace bvpkit
