#pragma once

// Needs the target bvpkit::files.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Panels above each other, which share the horizontal axis.
struct Figure {
  struct Series {
    enum class Style { line, dashed, dots, rings, squares };

    std::string label{};
    /// Of equal length. A value that is not finite leaves a gap, which is drawn as a jump if x is the same
    /// on both sides.
    std::vector<double> x{}, y{};
    Style style = Style::line;
    /// Series with the same number share a colour. Without one, it is the place in the panel. Rings and squares
    /// are black.
    std::optional<std::size_t> colour{};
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
  /// Short texts below the title.
  std::vector<std::string> notes{};
};

/// Puts series together in a panel only if each fills a good part of it, as far as eight panels allow.
std::vector<Figure::Panel> panels_by_size(std::vector<Figure::Series> series);

/// Makes an axis logarithmic if its values are positive and span decades, and a linear one would hide much of
/// a curve. Values y below `noise` keep an axis linear.
void choose_logarithmic_axes(Figure& figure, double noise = 0);

/// Writes SVG, at once or not at all. Throws `InvalidInput` if a series is malformed or the file cannot be
/// written.
void save_figure(const std::filesystem::path& path, const Figure& figure);

/// Finite, increasing points that show a solution well: the same number in each interval, and about `count`
/// in all, but never fewer than the mesh has.
std::vector<double> sample_points(const Solution& solution, std::size_t count);

}  // namespace bvpkit
