#pragma once

/// \file
/// Needs the target bvpkit::files.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Panels above each other, which share the horizontal axis.
struct Figure {
  /// One curve, or one set of marks.
  struct Series {
    /// How the points are joined or marked.
    enum class Style { line, dashed, dots, rings, squares };

    /// For the legend.
    std::string label{};
    ///@{
    /// Of equal length. A value that is not finite leaves a gap, which is drawn as a jump if x is the same
    /// on both sides.
    std::vector<double> x{}, y{};
    ///@}
    /// A line unless given.
    Style style = Style::line;
    /// Series with the same number share a colour. Without one, it is the place in the panel. Rings and
    /// squares are black.
    std::optional<std::size_t> colour{};
  };
  /// Series that share a vertical axis.
  struct Panel {
    std::string caption{};         ///< stands above it
    std::vector<Series> series{};  ///< drawn in this order
    bool logarithmic_y = false;    ///< whether the vertical axis is logarithmic
  };

  std::string title{};          ///< stands at the top
  std::string x_label{};        ///< stands below the last panel
  std::vector<Panel> panels{};  ///< from top to bottom
  bool logarithmic_x = false;   ///< whether the horizontal axis is logarithmic
  /// Short texts below the title.
  std::vector<std::string> notes{};
};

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
