#pragma once

#include <span>
#include <string>
#include <vector>

namespace bvpkit::detail {

struct Series {
  enum class Style { line, dashed, dots };

  std::string label;
  /// A value that is not finite leaves a gap.
  std::vector<double> x, y;
  Style style = Style::line;
};

struct Panel {
  std::string caption;
  std::vector<Series> series;
  bool logarithmic = false;
};

/// An SVG document with the panels above each other, sharing the horizontal axis.
std::string draw_panels(const std::string& title, const std::string& x_label, std::span<const Panel> panels,
                        bool logarithmic_x = false);

}  // namespace bvpkit::detail
