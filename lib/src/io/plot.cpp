#include <algorithm>
#include <cmath>
#include <utility>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "bvpkit/solution_file.hpp"
#include "bvpkit/text.hpp"
#include "collocation/solution_data.hpp"
#include "io/series.hpp"
#include "model/shape.hpp"
#include "solve/settings.hpp"

namespace bvpkit {
namespace {

using Panel = Figure::Panel;
using Series = Figure::Series;

/// A change below this share of a curve's extent is less than a pixel.
constexpr double unseen_share = 2e-3;
/// A few for each pixel.
constexpr std::size_t drawn_points = 2500;

/// A function that can be drawn.
struct Curve {
  std::string name;
  bool is_output;
  std::size_t index, derivative = 0;
};

std::vector<Curve> all_curves(const Solution& solution, const Shape& shape) {
  std::vector<Curve> curves;
  for (std::size_t j = 0; j + shape.auxiliary < solution.unknowns(); ++j)
    curves.push_back({detail::name_of(shape, j), false, j});
  const auto& slots = detail::Access::data(solution).outputs;
  for (std::size_t o = 0; o < std::min(slots.size(), shape.output_names.size()); ++o) {
    if (slots[o].is_function) curves.push_back({shape.output_names[o], true, o});
  }
  return curves;
}

/// The name of a complex value stands for both of its parts.
std::vector<Curve> curves_named(const std::string& text, const std::vector<Curve>& all) {
  const std::string name = text.substr(0, text.find_last_not_of('\'') + 1);
  const std::string primes = text.substr(name.size());
  std::vector<Curve> found;
  std::vector<std::string> known;
  for (const Curve& curve : all) {
    known.push_back(curve.name);
    const bool is_named =
        curve.name == name || curve.name == "re(" + name + ")" || curve.name == "im(" + name + ")";
    if (is_named && (primes.empty() || !curve.is_output))
      found.push_back({curve.name + primes, curve.is_output, curve.index, primes.size()});
  }
  if (found.empty())
    throw InvalidInput(in_quotes(text) + " is no unknown, derivative or output that varies" +
                       suggestion(name, known));
  return found;
}

/// The points without a far field in which every unknown has become its tail, as far as can be seen.
std::vector<double> without_far_field(const Solution& solution, std::vector<double> points) {
  const detail::SolutionData& data = detail::Access::data(solution);
  for (const std::size_t side : {1U, 0U}) {
    std::size_t last = data.tails[side].empty() ? points.size() : 0;
    for (std::size_t j = 0; j < std::min(data.tails[side].size(), data.unknowns); ++j) {
      std::vector<double> values;
      values.reserve(points.size());
      for (const double t : points) values.push_back(data.values(t, j, data.tails[side][j]));
      const double unseen = unseen_share * detail::span_of(values).extent();
      for (std::size_t i = last; i < points.size(); ++i) {
        if (std::abs(values[i] - values.back()) > unseen) last = i + 1;
      }
    }
    if (last > 1 && last < points.size()) {  // a quarter more shows that it has settled
      const double origin = points[data.tails[1 - side].empty() ? 0 : last / 2];
      const double reach = 1.25 * std::abs(points[last] - origin);
      while (points.size() > last + 1 && std::abs(points[points.size() - 2] - origin) > reach)
        points.pop_back();
    }
    std::reverse(points.begin(), points.end());
  }
  return points;
}

/// Each inner mesh point comes twice, the first time for the limit from the left.
std::vector<double> with_left_limits(const Solution& solution, const std::vector<double>& points) {
  const std::vector<double> mesh = solution.mesh();
  std::vector<double> doubled;
  for (const double t : points) {
    if (!doubled.empty() && t < mesh.back() && std::binary_search(mesh.begin(), mesh.end(), t))
      doubled.push_back(t);
    doubled.push_back(t);
  }
  return doubled;
}

bool is_left_limit(const std::vector<double>& points, std::size_t i) {
  return i + 1 < points.size() && points[i] == points[i + 1];
}

std::vector<double> values_of(const Solution& solution, const Curve& curve,
                              const std::vector<double>& points) {
  const detail::SolutionData& data = detail::Access::data(solution);
  const std::size_t unknown = curve.is_output ? data.outputs[curve.index].index : curve.index;
  std::vector<double> values;
  values.reserve(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    values.push_back(is_left_limit(points, i) ? data.values.value(data.values.mesh().find(points[i]) - 1, 1,
                                                                  unknown, curve.derivative)
                                              : data.values(points[i], unknown, curve.derivative));
  }
  return values;
}

/// With a gap wherever x or y jumps by more than the tolerance could explain.
Series series_of(std::string name, const std::vector<double>& points, const std::vector<double>& x,
                 const std::vector<double>& y, const Tolerance& tolerance) {
  const auto least_jump = [&](const std::vector<double>& values) {
    const detail::ValueSpan range = detail::span_of(values);
    return std::max(unseen_share * range.extent(),
                    2 * (tolerance.absolute + tolerance.relative * std::max(-range.least, range.greatest)));
  };
  const double least_x = least_jump(x);
  const double least_y = least_jump(y);
  Series series{std::move(name)};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const bool is_limit = is_left_limit(points, i);
    const bool jumps =
        is_limit && (std::abs(x[i + 1] - x[i]) > least_x || std::abs(y[i + 1] - y[i]) > least_y);
    if (is_limit && !jumps) continue;
    series.x.insert(series.x.end(), jumps ? 2 : 1, x[i]);
    series.y.push_back(y[i]);
    if (jumps) series.y.push_back(detail::not_a_number);
  }
  return series;
}

/// The parameters, and the outputs that are single numbers.
std::vector<std::string> numbers_of(const Solution& solution, const Shape& shape) {
  std::vector<std::string> notes;
  const Values parameters = solution.parameters();
  for (std::size_t p = 0; p < parameters.size(); ++p)
    notes.push_back(detail::name_of_parameter(shape, p) + " = " + detail::text(parameters[p]));
  const Values outputs = solution.outputs();
  for (std::size_t o = 0; o < std::min(outputs.size(), shape.output_names.size()); ++o) {
    if (!std::isnan(outputs[o])) notes.push_back(shape.output_names[o] + " = " + detail::text(outputs[o]));
  }
  return notes;
}

Panel widths_panel(const Solution& solution, Interval shown) {
  Series steps;
  const std::vector<double> mesh = solution.mesh();
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    if (mesh[i + 1] <= shown.left || mesh[i] >= shown.right) continue;
    steps.x.insert(steps.x.end(), {std::max(mesh[i], shown.left), std::min(mesh[i + 1], shown.right)});
    steps.y.insert(steps.y.end(), 2, mesh[i + 1] - mesh[i]);
  }
  return {"Widths of the " + detail::counted(solution.intervals(), "interval"), {steps}, true};
}

Panel error_panel(const Solution& solution, const detail::Accuracy& accuracy,
                  const std::vector<double>& points) {
  constexpr double lowest_shown = 1e-6;
  Series error{"estimate", points, {}};
  for (const double t : points) {
    const Values values = solution(t);
    const Values errors = solution.error(t);
    double worst = lowest_shown;
    for (const auto& [j, derivative, tolerance] : accuracy.demands) {
      const double value = derivative == 0 ? values[j] : solution(t, derivative)[j];
      const double size = derivative == 0 ? errors[j] : solution.error(t, derivative)[j];
      worst = std::max(std::abs(size) / (tolerance.absolute + tolerance.relative * std::abs(value)), worst);
    }
    error.y.push_back(worst);
  }
  return {"Error / tolerance",
          {error, {"tolerance", points, std::vector<double>(points.size(), 1), Series::Style::dashed}},
          true};
}

}  // namespace

void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title) {
  plot_solution(path, solution, shape, options, title, {});
}

void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title, const PlotAxes& axes) {
  const detail::DefaultArithmetic arithmetic;
  detail::validate(options, shape);
  if (solution.unknowns() != shape.orders.size())
    detail::reject_index("unknown", shape.orders.size(), solution.unknowns());
  const std::vector<Curve> all = all_curves(solution, shape);
  const std::vector<double> plain = without_far_field(solution, sample_points(solution, drawn_points));
  const std::vector<double> points = with_left_limits(solution, plain);

  Figure figure{title, shape.variable, {}, false, numbers_of(solution, shape)};
  std::vector<double> x = points;
  if (!axes.against.empty() && axes.against != shape.variable) {
    const std::vector<Curve> against = curves_named(axes.against, all);
    if (against.size() > 1)
      throw InvalidInput(in_quotes(axes.against) + " is complex; an axis takes " + against[0].name + " or " +
                         against[1].name);
    figure.x_label = against[0].name;
    x = values_of(solution, against[0], points);
  }
  std::vector<Curve> shown = axes.show.empty() ? all : std::vector<Curve>();
  if (shown.size() > 1)
    std::erase_if(shown, [&](const Curve& curve) { return curve.name == figure.x_label; });
  for (const std::string& name : axes.show) {
    for (Curve& curve : curves_named(name, all)) shown.push_back(std::move(curve));
  }
  std::vector<Series> series;
  series.reserve(shown.size());
  for (const Curve& curve : shown)
    series.push_back(series_of(curve.name, points, x, values_of(solution, curve, points), options.tolerance));
  figure.panels = detail::panels_by_size(std::move(series));
  if (figure.x_label == shape.variable) choose_logarithmic_axes(figure, options.tolerance.absolute);
  if (axes.show.empty() && axes.against.empty()) {
    figure.panels.push_back(widths_panel(solution, {plain.front(), plain.back()}));
    figure.panels.push_back(error_panel(solution, detail::accuracy_of(options, shape), plain));
  }
  save_figure(path, figure);
}

}  // namespace bvpkit
