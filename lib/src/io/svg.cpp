#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "bvpkit/files.hpp"
#include "bvpkit/text.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

using Panel = Figure::Panel;
using Series = Figure::Series;

constexpr double page_width = 760;
constexpr double plot_left = 80;
constexpr double plot_right = 630;
constexpr double first_height = 250;
constexpr double other_height = 130;
constexpr double panel_gap = 52;
/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
/// Beyond this the colours repeat.
constexpr size_t longest_legend = colours.size();

std::string escaped(std::string_view raw) {
  std::string safe;
  for (const char c : printable(to_code_points(raw))) {
    const bool is_markup = c == '<' || c == '>' || c == '&' || c == '"';
    safe += is_markup ? "&#" + std::to_string(c) + ";" : std::string(1, c);
  }
  return safe;
}

/// Breaks a text at spaces into a few lines of at most `width` characters.
std::vector<std::string> wrapped(std::string_view content, size_t width, size_t most_lines) {
  std::vector<std::string> lines;
  std::u32string rest = to_code_points(content);
  while (rest.size() > width && lines.size() + 1 < most_lines) {
    const size_t end = std::min(rest.rfind(' ', width), width);
    lines.push_back(to_utf8(rest.substr(0, end)));
    rest.erase(0, end + (rest[end] == ' ' ? 1 : 0));
  }
  lines.push_back(to_utf8(rest.size() > width ? rest.substr(0, width - 1) + U'…' : rest));
  return lines;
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
    if (logarithmic_ && std::floor(high_) <= std::ceil(low_)) {  // two ticks give the scale
      low_ = std::floor(low_);
      high_ = std::max(std::ceil(high_), low_ + 1);
    }
    const double least = std::max(1e-10 * std::abs(low_), low_ == 0 && high_ == 0 ? 1e-3 : 1e-300);
    const double pad = low_ == high_ ? std::max(least, 0.05 * std::abs(low_))
                                     : std::max(margin * (high_ - low_), (least - (high_ - low_)) / 2);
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

/// With the digits that tell a tick from the others.
std::string tick_text(double value, std::span<const double> ticks) {
  const double span = ticks.back() - ticks.front();
  const double digits = span > 0 && value != 0 ? std::log10(std::abs(value) / span) + 3 : 0;
  return text(value, static_cast<int>(std::clamp(digits, 6.0, 15.0)));
}

std::string draw_series(const Series& series, const Axis& x, const Axis& y, const char* colour) {
  const bool dots = series.style == Series::Style::dots || series.x.size() == 1;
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
  Axis y(panel.logarithmic_y, bottom, top);
  for (const Series& series : panel.series) y.include(series.y);
  y.settle(0.05);
  std::string svg = label(plot_left, top - 7, panel.caption, "font-weight='bold'");
  const std::vector<double> columns = x.ticks(8);
  for (const double tick : columns) {
    svg += rule(x(tick), top, x(tick), bottom) +
           label(x(tick), bottom + 15, tick_text(tick, columns), "text-anchor='middle'");
  }
  const std::vector<double> rows = y.ticks((bottom - top) / 28);
  for (const double tick : rows) {
    svg += rule(plot_left, y(tick), plot_right, y(tick)) +
           label(plot_left - 6, y(tick) + 4, tick_text(tick, rows), "text-anchor='end'");
  }
  svg += "<rect x='" + pixel(plot_left) + "' y='" + pixel(top) + "' width='" + pixel(plot_right - plot_left) +
         "' height='" + pixel(bottom - top) + "' fill='none' stroke='#777'/>\n";
  for (size_t s = 0; s < panel.series.size(); ++s) {
    const char* const colour = colours[s % colours.size()];
    svg += draw_series(panel.series[s], x, y, colour);
    const double height = top + 12 + 17 * static_cast<double>(s);
    if (s < longest_legend && !panel.series[s].label.empty()) {
      svg += label(plot_right + 10, height, wrapped(panel.series[s].label, 17, 1)[0],
                   std::string("fill='") + colour + "'");
    } else if (s == longest_legend) {
      svg += label(plot_right + 10, height, "and " + std::to_string(panel.series.size() - s) + " more");
    }
  }
  return svg;
}

std::string draw_figure(const Figure& figure) {
  const auto& [title, x_label, panels, logarithmic_x] = figure;
  Axis x(logarithmic_x, plot_left, plot_right);
  for (const Panel& panel : panels) {
    for (const Series& series : panel.series) {
      if (series.x.size() != series.y.size())
        throw InvalidInput("the series " + in_quotes(series.label) + " must have as many values y as x");
      x.include(series.x);
    }
  }
  x.settle(logarithmic_x ? 0.03 : 0.015);  // a layer at an end must not hide under the frame
  std::string body;
  double bottom = -12;
  for (const std::string& line : wrapped(title, 74, 3)) {
    bottom += 20;
    body += label(plot_left, bottom + 18, line, "font-size='16'");
  }
  for (const Panel& panel : panels) {
    const double top = bottom + panel_gap;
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

}  // namespace
}  // namespace bvpkit::detail

void bvpkit::save_figure(const std::filesystem::path& path, const Figure& figure) {
  write_atomically(path, detail::draw_figure(figure));
}
