#pragma once

// Needs the target bvpkit::files. Each function replaces its file at once or not at all, and throws
// `InvalidInput` if it cannot be read or written.

#include <filesystem>
#include <string>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Stores a solution with its error estimate, bit for bit.
void save_solution(const std::filesystem::path& path, const Solution& solution);
Solution load_solution(const std::filesystem::path& path);

/// Draws the unknowns, the widths of the intervals, and the estimated error against the tolerance as SVG.
void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title = "");

}  // namespace bvpkit
