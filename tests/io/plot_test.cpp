#include <set>

#include "bvpkit/figure.hpp"
#include "bvpkit/solution_file.hpp"
#include "io/series.hpp"
#include "support/check.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

namespace {

template <class Function>
Figure::Series curve_of(const std::string& label, double from, double to, Function function) {
  Figure::Series series{label};
  for (int k = 0; k <= 300; ++k) {
    series.x.push_back(from > 0 ? from * std::pow(to / from, k / 300.0) : to * k / 300);
    series.y.push_back(function(series.x.back()));
  }
  return series;
}

Figure scaled_figure(const Figure::Series& series, double noise = 0) {
  Figure figure{"", "", {{"", {series}}}};
  choose_logarithmic_axes(figure, noise);
  return figure;
}

std::string plot_of(const ProblemFile& file, const PlotAxes& axes = {}) {
  const Scratch scratch;
  plot_solution(scratch / "p.svg", solve_file(file).solution, file.problem().shape(), {}, "", axes);
  return contents_of(scratch / "p.svg");
}

}  // namespace

TEST_CASE("series of like size share a panel") {
  std::vector<Figure::Series> series;
  for (const auto& [label, offset, size] : {std::tuple("a", 0.0, 1.0),
                                            {"b", 0.0, 1e-4},
                                            {"c", 0.5, -2.0},
                                            {"d", 300.0, 1.0},
                                            {"e", 0.5, 0.0},
                                            {"f", 0.0, 2e-4}})
    series.push_back({label, {0, 1}, {offset, offset + size}});
  std::vector<std::string> captions;
  for (const Figure::Panel& panel : detail::panels_by_size(series)) captions.push_back(panel.caption);
  CHECK(captions == std::vector<std::string>{"a, c, e", "b, f", "d"});
  for (int k = 0; k < 30; ++k) series.push_back({"", {0, 1}, {0, std::pow(100, k)}});
  CHECK(detail::panels_by_size(series).size() == 8);
}

TEST_CASE("an axis is logarithmic only where a linear one would hide the curve") {
  CHECK(scaled_figure(curve_of("", 1e-3, 1e6, [](double t) { return t / (1 + t); })).logarithmic_x);
  CHECK(!scaled_figure(curve_of("", 1e-6, 1, [](double t) { return std::sin(t); })).logarithmic_x);
  CHECK(!scaled_figure(curve_of("", 0, 1, [](double t) { return std::exp(-1e3 * t); })).logarithmic_x);
  const Figure::Series decay = curve_of("", 0, 1, [](double t) { return std::exp(-10 * t); });
  CHECK(scaled_figure(decay).panels[0].logarithmic_y);
  CHECK(!scaled_figure(decay, 1e-3).panels[0].logarithmic_y);
  CHECK(!scaled_figure(curve_of("", 0, 1, [](double t) { return t + 1e-9; })).panels[0].logarithmic_y);
}

TEST_CASE("forty series have forty colours") {
  Figure figure{"", "", {{"", std::vector(40, Figure::Series{"u", {0, 1}, {0, 1}})}}};
  const Scratch scratch;
  save_figure(scratch / "f.svg", figure);
  const std::string svg = contents_of(scratch / "f.svg");
  std::set<std::string> colours;
  const std::string width = "' stroke-width='1.6'";
  for (size_t at = svg.find(width); at != std::string::npos; at = svg.find(width, at + 1))
    colours.insert(svg.substr(at - 7, 7));
  CHECK(colours.size() == 40);
  check_mentions(svg, ">and 17 more<");
}

TEST_CASE("a jump is drawn as one, and a steep layer is not") {
  const std::string dotted = "stroke-dasharray='1 3'";
  check_mentions(plot_of(typed("0;1", "y", "y' = 1", "y(0) = 0;y(0.5+) = y(0.5-) + 1")), dotted);
  CHECK(plot_of(typed("0;1", "y", "1e-8*y'' + t*y' - 0.5*y' = 0", "y(0) = 0;y(1) = 1")).find(dotted) ==
        std::string::npos);
}

TEST_CASE("a plot shows the outputs, and one curve against another") {
  const ProblemFile file = typed("0;2*pi", "y", "y'' = -y", "y(0) = 0;y'(0) = 1",
                                 "[outputs]\npower = \"1000*y^2\"\narea = \"integral(y(s), s, 0, pi)\"");
  const std::string whole = plot_of(file);
  check_mentions(whole, "font-weight='bold'>power</text>");
  check_mentions(whole, ">area = 2</text>");
  const std::string circle = plot_of(file, {{"y'"}, "y"});
  check_mentions(circle, "font-style='italic'>y</text>");
  CHECK(circle.find("Widths") == std::string::npos);
  // It starts at the top in the middle of the frame, and comes back there.
  const size_t end = circle.find("' fill='none' stroke='#0072b2'");
  const std::string path = circle.substr(circle.rfind('M', end), end - circle.rfind('M', end));
  CHECK(path.starts_with("M355 "));
  CHECK(path.substr(path.rfind('L') + 1) == path.substr(1, path.find('L') - 1));
  CHECK_REFUSES(plot_of(file, {{"powr"}}), "did you mean 'power'");
}
