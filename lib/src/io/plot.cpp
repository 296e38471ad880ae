#include <algorithm>
#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/figure.hpp"
#include "bvpkit/solution_file.hpp"
#include "model/shape.hpp"
#include "solve/settings.hpp"

namespace bvpkit {
namespace {

using Panel = Figure::Panel;
using Series = Figure::Series;

Panel unknowns_panel(const Solution& solution, const Shape& shape, const std::vector<double>& points) {
  Panel panel{"Solution", {}};
  for (std::size_t j = 0; j + shape.auxiliary < solution.unknowns(); ++j) {
    panel.series.push_back({detail::name_of(shape, j), points, {}});
  }
  for (const double t : points) {
    const Values values = solution(t);
    for (std::size_t j = 0; j < panel.series.size(); ++j) panel.series[j].y.push_back(values[j]);
  }
  return panel;
}

Panel widths_panel(const Solution& solution, Interval shown) {
  Series steps;
  const std::vector<double> mesh = solution.mesh();
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    if (mesh[i] < shown.left || mesh[i + 1] > shown.right) continue;
    steps.x.insert(steps.x.end(), {mesh[i], mesh[i + 1]});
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
          {error, {"tolerance", {points.front(), points.back()}, {1, 1}, Series::Style::dashed}},
          true};
}

}  // namespace

void plot_solution(const std::filesystem::path& path, const Solution& solution, const Shape& shape,
                   const Options& options, const std::string& title) {
  const detail::DefaultArithmetic arithmetic;
  detail::validate(options, shape);
  if (solution.unknowns() != shape.orders.size())
    detail::reject_index("unknown", shape.orders.size(), solution.unknowns());
  const std::vector<double> points = sample_points(solution, 2500);
  const std::vector<Panel> panels{unknowns_panel(solution, shape, points),
                                  widths_panel(solution, {points.front(), points.back()}),
                                  error_panel(solution, detail::accuracy_of(options, shape), points)};
  save_figure(path, {title, shape.variable, panels});
}

}  // namespace bvpkit
