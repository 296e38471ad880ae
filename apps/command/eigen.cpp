#include "bvpkit/eigen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "history.hpp"
#include "job.hpp"
#include "output.hpp"
#include "plot.hpp"
#include "report.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// y_2 for the second eigenfunction, and re(y_2) for a part of a complex unknown.
std::string numbered(std::string name, std::size_t pair, const std::string& suffix) {
  return name.insert(name.size() - (name.back() == ')' ? 1 : 0), fmt::format("_{}{}", pair + 1, suffix));
}

/// Calls `visit(solution, index, suffix)` for each eigenfunction, and for its imaginary part if it has one.
template <class Visit>
void for_each_part(const EigenResult& result, Visit visit) {
  for (std::size_t p = 0; p < result.pairs.size(); ++p) {
    visit(result.pairs[p].function, p, "");
    if (!result.pairs[p].imaginary_part.empty()) visit(result.pairs[p].imaginary_part, p, "_imaginary");
  }
}

/// The variable, then the columns of each eigenfunction: y_1, y_2, and y_2_imaginary if it is complex.
Columns tabulate(const Job& job, const EigenResult& result, std::vector<double> points) {
  if (points.empty()) points = sample_points(result.pairs.back().function, 400);
  Columns columns;
  columns.add(job.problem.shape().variable, points);
  for_each_part(result, [&](const Solution& part, std::size_t p, const std::string& suffix) {
    Columns own = command::tabulate(job, part, points);
    for (std::size_t c = 1; c < own.names.size(); ++c)
      columns.add(numbered(own.names[c], p, suffix), std::move(own.values[c]));
  });
  return columns;
}

Figure draw_functions(const Job& job, const EigenResult& result) {
  std::vector<Solution> parts;
  for_each_part(result, [&](const Solution& part, std::size_t /*pair*/, const std::string& /*suffix*/) {
    parts.push_back(part);
  });
  const std::vector<double> points = points_to_draw(job, parts);
  Columns columns;
  for_each_part(result, [&](const Solution& part, std::size_t p, const std::string& suffix) {
    std::vector<std::string> names = job.unknown_names();
    for (std::string& name : names) name = numbered(name, p, suffix);
    columns.add_solution(names, part, points);
  });
  Figure::Panel panel{"Eigenfunctions", {}};
  for (std::size_t c = 0; c < columns.names.size(); ++c)
    panel.series.push_back({columns.names[c], points, columns.values[c]});
  return {job.plot_title(result.status), job.problem.shape().variable, {panel}};
}

Json as_json(const Job& job, const EigenResult& result, double seconds, const std::vector<double>& points) {
  Json json = json_head(result.status, result.message);
  json["seconds"] = seconds;
  json["eigenvalues"] = json["errors"] = Json::array();
  for (const Eigenpair& pair : result.pairs) {
    const Json complex{{"real", pair.value.real()}, {"imaginary", pair.value.imag()}};
    json["eigenvalues"].push_back(pair.value.imag() == 0 && job.problem.shape().complex.unknowns.empty()
                                      ? Json(pair.value.real())
                                      : complex);
    json["errors"].push_back(pair.error);
  }
  if (!points.empty() && !result.pairs.empty()) json["points"] = points;
  for_each_part(result, [&](const Solution& part, std::size_t p, const std::string& suffix) {
    Json own;
    add_solution(job, part, points, own);
    for (const auto& item : own["solution"].items()) {
      if (!points.empty()) json["eigenfunctions"][numbered(item.key(), p, suffix)] = item.value();
    }
    // Each output is a list that runs along the eigenvalues, with null where it could not be had.
    for (const ProblemFile::Quantity& output : job.file.outputs()) {
      if (suffix.empty() && (!output.is_function || !points.empty()))
        json["outputs"][output.name].push_back(own["outputs"][output.name]);
    }
  });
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
  const EigenResult result = eigen(
      job.problem,
      {arguments.count, arguments.shift, arguments.skip, arguments.rightmost, arguments.shift_imaginary},
      options);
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
    print_numbers(job, function);
  }
  history.print();
  if (!result.pairs.empty() && !points.empty() && arguments.csv.empty())
    tabulate(job, result, points).print();
  return exit_status(result.status);
}

}  // namespace command
