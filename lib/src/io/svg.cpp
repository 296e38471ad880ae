#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "bvpkit/files.hpp"
#include "bvpkit/text.hpp"
#include "io/series.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

using Panel = Figure::Panel;
using Series = Figure::Series;

constexpr double page_width = 760;
constexpr double plot_left = 80;
constexpr double plot_right = 630;
constexpr double only_height = 380;
constexpr double first_height = 250;
constexpr double other_height = 130;
constexpr double panel_gap = 52;
constexpr double line_height = 17;
/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
/// A panel grows to hold a legend of up to this many lines.
constexpr size_t longest_legend = 24;

/// Beyond the palette, hues turn by the golden angle and never come back, at three lightnesses.
std::string colour_of(size_t number) {
  if (number < palette.size()) return palette[number];
  const double hue = std::fmod(280 + 137.50776 * static_cast<double>(number - palette.size()), 360) / 30;
  const double lightness = std::array{0.4, 0.28, 0.5}[number % 3];
  std::string colour = "#";
  for (const double offset : {0, 8, 4}) {  // red, green and blue, as CSS defines hsl()
    const double k = std::fmod(offset + hue, 12);
    const double level =
        lightness - 0.7 * std::min(lightness, 1 - lightness) * std::clamp(std::min(k - 3, 9 - k), -1.0, 1.0);
    const auto byte = static_cast<size_t>(std::lround(255 * level));
    for (const size_t digit : {byte / 16, byte % 16}) colour += std::string_view("0123456789abcdef")[digit];
  }
  return colour;
}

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
    const double step = logarithmic_ ? std::ceil(rough) : nice;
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

bool is_marker(const Series& series) {
  return series.style == Series::Style::rings || series.style == Series::Style::squares;
}

std::string stroke(const std::string& path, const std::string& colour, const char* width,
                   const char* more = "") {
  return "<path d='" + path + "' fill='none' stroke='" + colour + "' stroke-width='" + width +
         "' stroke-linecap='round' stroke-linejoin='round'" + more + "/>\n";
}

/// A ring is wide enough to hold a square.
std::string draw_mark(Series::Style style, double x, double y) {
  if (style == Series::Style::rings)
    return "<circle cx='" + pixel(x) + "' cy='" + pixel(y) +
           "' r='5.5' fill='none' stroke='black' stroke-width='1.3'/>\n";
  return "<rect x='" + pixel(x - 3) + "' y='" + pixel(y - 3) + "' width='6' height='6'/>\n";
}

struct Pixel {
  double x, y;
};

double distance_from_segment(const Pixel& point, const Pixel& a, const Pixel& b) {
  const Pixel along{b.x - a.x, b.y - a.y};
  const double square = along.x * along.x + along.y * along.y;
  const double share = square > 0 ? ((point.x - a.x) * along.x + (point.y - a.y) * along.y) / square : 0;
  const double clamped = std::clamp(share, 0.0, 1.0);
  return std::hypot(point.x - a.x - clamped * along.x, point.y - a.y - clamped * along.y);
}

/// Without the points that lie on a chord to within the rounding of `pixel`, by Douglas and Peucker's rule.
std::string polyline(const std::vector<Pixel>& points) {
  constexpr double unseen = 0.1;
  constexpr size_t longest_chord = 512;  // bounds the quadratic worst case
  std::string path = "M" + pixel(points[0].x) + " " + pixel(points[0].y);
  std::vector<size_t> ends;
  for (size_t start = 0; start + 1 < points.size();) {
    if (ends.empty()) ends.push_back(std::min(start + longest_chord, points.size() - 1));
    size_t farthest = start;
    double most = unseen;
    for (size_t i = start + 1; i < ends.back(); ++i) {
      const double distance = distance_from_segment(points[i], points[start], points[ends.back()]);
      if (distance > most) most = distance, farthest = i;
    }
    if (farthest > start) {
      ends.push_back(farthest);
      continue;
    }
    start = ends.back();
    ends.pop_back();
    path += "L" + pixel(points[start].x) + " " + pixel(points[start].y);
  }
  return path;
}

std::string draw_series(const Series& series, const Axis& x, const Axis& y, const std::string& colour) {
  const auto is_shown = [&](size_t i) {
    return i < series.x.size() && std::isfinite(x(series.x[i]) + y(series.y[i]));
  };
  const auto point = [&](size_t i) { return pixel(x(series.x[i])) + " " + pixel(y(series.y[i])); };
  std::string path, dots, jumps, marks;
  std::vector<Pixel> run;
  for (size_t i = 0; i < series.x.size(); ++i) {
    if (!is_shown(i)) {
      if (i > 0 && is_shown(i - 1) && is_shown(i + 1) && series.x[i - 1] == series.x[i + 1])
        jumps += "M" + point(i - 1) + "L" + point(i + 1);
    } else if (is_marker(series)) {
      marks += draw_mark(series.style, x(series.x[i]), y(series.y[i]));
    } else if (series.style == Series::Style::dots || (run.empty() && !is_shown(i + 1))) {
      dots += "M" + point(i) + "h0.01";
    } else {
      run.push_back({x(series.x[i]), y(series.y[i])});
      if (!is_shown(i + 1)) path += polyline(std::exchange(run, {}));
    }
  }
  const char* const dashes = series.style == Series::Style::dashed ? " stroke-dasharray='5 5'" : "";
  return (path.empty() ? "" : stroke(path, colour, "1.6", dashes)) +
         (dots.empty() ? "" : stroke(dots, colour, "6")) +
         (jumps.empty() ? "" : stroke(jumps, colour, "1", " stroke-dasharray='1 3'")) + marks;
}

size_t legend_lines(const Panel& panel) {
  const auto is_named = [](const Series& series) { return !series.label.empty(); };
  return static_cast<size_t>(std::count_if(panel.series.begin(), panel.series.end(), is_named));
}

std::string draw_legend_line(const Series& series, const std::string& colour, double height) {
  constexpr double left = plot_right + 8, key_width = 16;
  const std::string key = "M" + pixel(left) + " " + pixel(height - 4) + "h" + pixel(key_width);
  const std::string name = label(left + key_width + 5, height, wrapped(series.label, 15, 1)[0]);
  if (is_marker(series)) return draw_mark(series.style, left + key_width / 2, height - 4) + name;
  if (series.style == Series::Style::dots)
    return stroke("M" + pixel(left + key_width / 2) + " " + pixel(height - 4) + "h0.01", colour, "6") + name;
  return stroke(key, colour, "2", series.style == Series::Style::dashed ? " stroke-dasharray='5 5'" : "") +
         name;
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
  const size_t named = legend_lines(panel);
  for (size_t s = 0, line = 0; s < panel.series.size(); ++s) {
    const Series& series = panel.series[s];
    const std::string colour = colour_of(series.colour.value_or(s));
    svg += draw_series(series, x, y, colour);
    if (series.label.empty() || line == longest_legend) continue;
    const double height = top + 12 + line_height * static_cast<double>(line++);
    svg += line == longest_legend && named > line
               ? label(plot_right + 8, height, "and " + std::to_string(named + 1 - line) + " more")
               : draw_legend_line(series, colour, height);
  }
  return svg;
}

/// As many whole notes in each line as fit, in a few lines.
std::vector<std::string> note_lines(const std::vector<std::string>& notes) {
  constexpr size_t width = 95, most_lines = 6;
  std::vector<std::string> lines;
  for (const std::string& note : notes) {
    if (!lines.empty() && lines.back().size() + note.size() + 4 <= width) {
      lines.back() += "    " + note;
    } else if (lines.size() < most_lines) {
      lines.push_back(wrapped(note, width, 1)[0]);
    } else {
      lines.back() += " …";
      break;
    }
  }
  return lines;
}

std::string draw_figure(const Figure& figure) {
  const auto& [title, x_label, panels, logarithmic_x, notes] = figure;
  Axis x(logarithmic_x, plot_left, plot_right);
  for (const Panel& panel : panels) {
    for (const Series& series : panel.series) {
      require_pairs(series);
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
  for (const std::string& line : note_lines(notes)) {
    bottom += line_height;
    body += label(plot_left, bottom + 20, line, "xml:space='preserve'");
  }
  for (const Panel& panel : panels) {
    const double top = bottom + panel_gap;
    const double legend = line_height * static_cast<double>(std::min(legend_lines(panel), longest_legend));
    bottom = top + std::max(legend, panels.size() == 1        ? only_height
                                    : &panel == panels.data() ? first_height
                                                              : other_height);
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
