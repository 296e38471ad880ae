#include "file/svg.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "file/unicode.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace bvpkit::detail {
namespace {

constexpr double page_width = 760;
constexpr double plot_left = 72;
constexpr double plot_right = 630;
constexpr double first_height = 250;
constexpr double other_height = 130;
constexpr double gap = 52;
constexpr size_t longest_legend = 12;
/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};

std::string escaped(std::string_view raw) {
  std::string safe;
  for (const char32_t c : to_code_points(raw)) {
    if (c == '<' || c == '>' || c == '&' || c == '"') {
      safe += "&#" + std::to_string(static_cast<unsigned>(c)) + ";";
    } else {
      safe += c < ' ' || c == 0xFFFE || c == 0xFFFF ? " " : to_utf8({&c, 1});
    }
  }
  return safe;
}

std::string pixel(double value) { return text(std::round(value * 10) / 10); }

std::string label(double x, double y, std::string_view content, const std::string& attributes = "") {
  return "<text x='" + pixel(x) + "' y='" + pixel(y) + "' " + attributes + ">" + escaped(content) +
         "</text>\n";
}

std::string rule(double x1, double y1, double x2, double y2) {
  return "<path d='M" + pixel(x1) + " " + pixel(y1) + "L" + pixel(x2) + " " + pixel(y2) +
         "' stroke='#e3e3e3'/>\n";
}

class Axis {
 public:
  Axis(bool logarithmic, double from, double to) : logarithmic_(logarithmic), from_(from), to_(to) {}

  void include(std::span<const double> values) {
    for (const double value : values) {
      if (!std::isfinite(scaled(value))) continue;
      low_ = std::min(low_, scaled(value));
      high_ = std::max(high_, scaled(value));
    }
  }

  void settle(double margin) {
    if (low_ > high_) low_ = high_ = 0;
    const double least = logarithmic_ ? 1 : std::max(1e-10 * std::abs(low_), low_ == high_ ? 1e-3 : 1e-300);
    const double pad = std::max(margin * (high_ - low_), (least - (high_ - low_)) / 2);
    low_ -= pad;
    high_ += pad;
  }

  /// Not finite if the value cannot be shown.
  double operator()(double value) const {
    return from_ + (scaled(value) - low_) / (high_ - low_) * (to_ - from_);
  }

  /// Round values, about `count` of them.
  [[nodiscard]] std::vector<double> ticks(double count) const {
    const double rough = (high_ - low_) / count;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double nice = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
    const double step = logarithmic_ ? std::max(1.0, nice) : nice;
    std::vector<double> values;
    for (int i = 0; i <= 2 * count; ++i) {
      const double value = (std::ceil(low_ / step - 1e-9) + i) * step;
      if (value <= high_ + 1e-9 * step) values.push_back(logarithmic_ ? std::pow(10, value) : value + 0.0);
    }
    return values;
  }

 private:
  [[nodiscard]] double scaled(double value) const { return logarithmic_ ? std::log10(value) : value; }

  bool logarithmic_;
  double from_, to_;
  double low_ = unbounded, high_ = -unbounded;
};

std::string tick_text(double value) { return text(value, value != 0 && std::abs(value) >= 1e6 ? 5 : 11); }

std::string draw_series(const Series& series, const Axis& x, const Axis& y, const char* colour) {
  const bool dots = series.style == Series::Style::dots;
  std::string path;
  std::string last;
  for (size_t i = 0; i < series.x.size(); ++i) {
    const bool is_shown = std::isfinite(x(series.x[i]) + y(series.y[i]));
    const std::string point = is_shown ? pixel(x(series.x[i])) + " " + pixel(y(series.y[i])) : "";
    if (is_shown && point != last) path += (dots || last.empty() ? "M" : "L") + point + (dots ? "h0.01" : "");
    last = point;
  }
  return "<path d='" + path + "' fill='none' stroke='" + colour + "' stroke-width='" + (dots ? "6" : "1.6") +
         "' stroke-linecap='round' stroke-linejoin='round'" +
         (series.style == Series::Style::dashed ? " stroke-dasharray='5 5'" : "") + "/>\n";
}

std::string draw_panel(const Panel& panel, const Axis& x, double top, double bottom) {
  Axis y(panel.logarithmic, bottom, top);
  for (const Series& series : panel.series) y.include(series.y);
  y.settle(0.05);
  std::string svg = label(plot_left, top - 7, panel.caption, "font-weight='bold'");
  for (const double tick : x.ticks(8)) {
    svg += rule(x(tick), top, x(tick), bottom) +
           label(x(tick), bottom + 15, tick_text(tick), "text-anchor='middle'");
  }
  for (const double tick : y.ticks((bottom - top) / 28)) {
    svg += rule(plot_left, y(tick), plot_right, y(tick)) +
           label(plot_left - 6, y(tick) + 4, tick_text(tick), "text-anchor='end'");
  }
  svg += "<rect x='" + pixel(plot_left) + "' y='" + pixel(top) + "' width='" + pixel(plot_right - plot_left) +
         "' height='" + pixel(bottom - top) + "' fill='none' stroke='#777'/>\n";
  for (size_t s = 0; s < panel.series.size(); ++s) {
    const char* const colour = colours[s % colours.size()];
    svg += draw_series(panel.series[s], x, y, colour);
    if (s >= longest_legend || panel.series[s].label.empty()) continue;
    svg += label(plot_right + 10, top + 12 + 17 * static_cast<double>(s), panel.series[s].label,
                 std::string("fill='") + colour + "'");
  }
  return svg;
}

}  // namespace

std::string draw_panels(const std::string& title, const std::string& x_label, std::span<const Panel> panels,
                        bool logarithmic_x) {
  Axis x(logarithmic_x, plot_left, plot_right);
  for (const Panel& panel : panels) {
    for (const Series& series : panel.series) x.include(series.x);
  }
  x.settle(logarithmic_x ? 0.03 : 0);
  std::string body = label(plot_left, 26, title, "font-size='16'");
  double bottom = 8;
  for (const Panel& panel : panels) {
    const double top = bottom + gap;
    bottom = top + (&panel == panels.data() ? first_height : other_height);
    body += draw_panel(panel, x, top, bottom);
  }
  body +=
      label((plot_left + plot_right) / 2, bottom + 34, x_label, "text-anchor='middle' font-style='italic'");
  const std::string width = pixel(page_width);
  const std::string height = pixel(bottom + 46);
  return "<svg xmlns='http://www.w3.org/2000/svg' width='" + width + "' height='" + height +
         "' viewBox='0 0 " + width + " " + height +
         "' font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n" +
         body + "</svg>\n";
}

}  // namespace bvpkit::detail
