#include "bvpkit/eigen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "history.hpp"
#include "job.hpp"
#include "output.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// The variable, then each unknown of each eigenfunction: y_1, y_2, and y_2_imaginary if it is complex.
Columns tabulate(const Job& job, const EigenResult& result, std::vector<double> points) {
  if (points.empty()) points = sample_points(result.pairs.back().function, 400);
  Columns columns;
  columns.add(job.problem.shape().variable, points);
  for (std::size_t p = 0; p < result.pairs.size(); ++p) {
    for (const Solution* part : {&result.pairs[p].function, &result.pairs[p].imaginary_part}) {
      std::vector<std::string> names = job.unknown_names();
      for (std::string& name : names)
        name += fmt::format("_{}{}", p + 1, part == &result.pairs[p].function ? "" : "_imaginary");
      if (!part->empty()) columns.add_solution(names, *part, points);
    }
  }
  return columns;
}

/// On an infinite interval, the picture ends where all functions have decayed.
Figure draw_functions(const Job& job, const EigenResult& result) {
  const Columns columns = tabulate(job, result, sample_points(result.pairs.back().function, 2500));
  const std::vector<double>& points = columns.values[0];
  constexpr double visible_share = 1e-3;
  auto [left, right] = job.problem.shape().interval;
  if (std::isinf(left)) left = points.back();
  if (std::isinf(right)) right = points.front();
  for (std::size_t c = 1; c < columns.names.size(); ++c) {
    const std::vector<double>& values = columns.values[c];
    const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
    for (std::size_t r = 0; r < points.size(); ++r) {
      if (std::abs(values[r]) < visible_share * std::max(-*least, *greatest)) continue;
      left = std::min(left, points[r]);
      right = std::max(right, points[r]);
    }
  }
  const auto first = std::lower_bound(points.begin(), points.end(), left) - points.begin();
  const auto last = std::upper_bound(points.begin() + first, points.end(), right) - points.begin();
  Figure::Panel panel{"Eigenfunctions", {}};
  for (std::size_t c = 1; c < columns.names.size(); ++c) {
    panel.series.push_back({columns.names[c],
                            {points.begin() + first, points.begin() + last},
                            {columns.values[c].begin() + first, columns.values[c].begin() + last}});
  }
  return {job.plot_title(result.status), columns.names[0], {panel}};
}

Json as_json(const Job& job, const EigenResult& result, double seconds, const std::vector<double>& points) {
  Json json = json_head(result.status, result.message);
  json["seconds"] = seconds;
  json["eigenvalues"] = json["errors"] = Json::array();
  for (const Eigenpair& pair : result.pairs) {
    const Json complex{{"real", pair.value.real()}, {"imaginary", pair.value.imag()}};
    json["eigenvalues"].push_back(pair.value.imag() == 0 ? Json(pair.value.real()) : complex);
    json["errors"].push_back(pair.error);
  }
  if (!points.empty() && !result.pairs.empty()) {
    json["points"] = points;
    json["eigenfunctions"] = tabulate(job, result, points).json(1);
  }
  return json;
}

}  // namespace

int run_eigen(const Job& job) {
  const Arguments& arguments = job.arguments;
  if (!job.file.has_eigenvalue())
    throw InvalidInput(arguments.file + " must name its eigenvalue, as in: eigenvalue = \"lambda\"");
  const std::vector<double> points = job.read_points();
  Options options = job.options;
  Stopwatch stopwatch(options);
  History history(arguments.verbose);
  history.listen(options);
  const EigenResult result =
      eigen(job.problem, {arguments.count, arguments.shift, arguments.skip, arguments.rightmost}, options);
  const double seconds = stopwatch.stop();

  if (!result.pairs.empty() && !arguments.csv.empty()) tabulate(job, result, points).write_csv(arguments.csv);
  if (!result.pairs.empty() && !arguments.plot.empty())
    save_figure(arguments.plot, draw_functions(job, result));
  if (arguments.json) {
    print_json(history.added_to(as_json(job, result, seconds, points)));
    return exit_status(result.status);
  }
  print_head(job.title(), result.status, result.message);
  const std::size_t first = arguments.rightmost ? 1 : arguments.skip + 1;
  for (std::size_t p = 0; p < result.pairs.size(); ++p) {
    const auto& [value, error, function, imaginary_part] = result.pairs[p];
    const std::string imaginary =
        value.imag() == 0
            ? ""
            : fmt::format(" {} {:.13g} i", value.imag() > 0 ? '+' : '-', std::abs(value.imag()));
    fmt::print("{:4}  {:20.13g}{}   estimated error {:.1e}\n", first + p, value.real(), imaginary, error);
  }
  history.print();
  if (!result.pairs.empty() && !points.empty() && arguments.csv.empty())
    tabulate(job, result, points).print();
  return exit_status(result.status);
}

}  // namespace command
