#pragma once

// Needs the target bvpkit::files.

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Panels above each other, which share the horizontal axis.
struct Figure {
  struct Series {
    enum class Style { line, dashed, dots };

    std::string label{};
    /// Of equal length. A value that is not finite leaves a gap.
    std::vector<double> x{}, y{};
    Style style = Style::line;
  };
  struct Panel {
    std::string caption{};
    std::vector<Series> series{};
    bool logarithmic_y = false;
  };

  std::string title{};
  std::string x_label{};
  std::vector<Panel> panels{};
  bool logarithmic_x = false;
};

/// Writes SVG, at once or not at all. Throws `InvalidInput` if a series is malformed or the file cannot be
/// written.
void save_figure(const std::filesystem::path& path, const Figure& figure);

/// Finite, increasing points that show a solution well: the same number in each interval, and about `count`
/// in all, but never fewer than the mesh has.
std::vector<double> sample_points(const Solution& solution, std::size_t count);

}  // namespace bvpkit
