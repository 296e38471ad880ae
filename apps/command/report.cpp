#include "report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace command {
namespace {

using namespace bvpkit;
using Quantity = ProblemFile::Quantity;

/// A quantity at each point.
struct Series {
  Quantity quantity;
  std::vector<double> real{}, imaginary{};
};

Json number_as_json(const Quantity& quantity, double real, double imaginary) {
  return quantity.is_complex ? Json{{"real", real}, {"imaginary", imaginary}} : Json(real);
}

Json series_as_json(const Series& series) {
  Json list = Json::array();
  for (std::size_t r = 0; r < series.real.size(); ++r)
    list.push_back(number_as_json(series.quantity, series.real[r], series.imaginary[r]));
  return list;
}

/// An unknown end is known to the tolerance only, so a point that close to it may well lie inside.
std::vector<double> within_solution(const Job& job, const Solution& solution, std::vector<double> points) {
  const std::vector<double> mesh = solution.mesh();
  const Tolerance& tolerance = job.options.tolerance;
  for (double& t : points) {
    if (solution.covers(t)) continue;
    const double end = std::clamp(t, mesh.front(), mesh.back());
    t = std::abs(t - end) <= tolerance.absolute + tolerance.relative * std::abs(t)
            ? end
            : std::numeric_limits<double>::quiet_NaN();
  }
  return points;
}

template <class Row>
void add_series(const std::vector<Quantity>& quantities, const std::vector<double>& points, Row row_at,
                std::vector<Series>& all) {
  const std::size_t first = all.size();
  for (const Quantity& quantity : quantities) all.push_back({quantity});
  for (std::size_t r = 0; r < points.size() && !quantities.empty(); ++r) {
    const Values row = std::isnan(points[r]) ? Values() : row_at(points[r]);
    const auto value = [&](std::size_t index) {
      return index < row.size() ? row[index] : std::numeric_limits<double>::quiet_NaN();
    };
    for (std::size_t q = 0; q < quantities.size(); ++q) {
      all[first + q].real.push_back(value(quantities[q].index));
      all[first + q].imaginary.push_back(quantities[q].is_complex ? value(quantities[q].index + 1) : 0);
    }
  }
}

std::vector<Series> unknowns_at(const Job& job, const Solution& solution, const std::vector<double>& points) {
  std::vector<Series> all;
  std::vector<Quantity> quantities = job.file.unknowns();
  for (std::size_t d = 0; !quantities.empty(); ++d) {
    add_series(
        quantities, points, [&](double t) { return solution(t, d); }, all);
    std::erase_if(quantities, [&](const Quantity& own) {
      return !job.arguments.derivatives || d >= job.problem.shape().orders[own.index];
    });
    for (Quantity& quantity : quantities) quantity.name += '\'';
  }
  return all;
}

std::vector<Series> outputs_at(const Job& job, const Solution& solution, const std::vector<double>& points) {
  std::vector<Series> all;
  if (!solution.outputs().empty())
    add_series(
        job.file.outputs(), points, [&](double t) { return solution.outputs(t); }, all);
  return all;
}

void print_each(const std::vector<Quantity>& quantities, const std::vector<double>& values) {
  for (const auto& [name, index, is_complex, is_function] : quantities) {
    if (is_function || index >= values.size()) continue;
    fmt::print("  {:<16} {:.12g}", name, values[index]);
    if (is_complex)
      fmt::print(" {} {:.12g} i", values[index + 1] < 0 ? '-' : '+', std::abs(values[index + 1]));
    fmt::print("\n");
  }
}

}  // namespace

Columns tabulate(const Job& job, const Solution& solution, const std::vector<double>& points) {
  const std::vector<double> inside = within_solution(job, solution, points);
  Columns columns;
  columns.add(job.problem.shape().variable, points);
  for (const auto gather : {unknowns_at, outputs_at}) {
    for (auto& [quantity, real, imaginary] : gather(job, solution, inside)) {
      columns.add(quantity.is_complex ? "re(" + quantity.name + ")" : quantity.name, std::move(real));
      if (quantity.is_complex) columns.add("im(" + quantity.name + ")", std::move(imaginary));
    }
  }
  return columns;
}

Json numbers_as_json(const std::vector<Quantity>& quantities, const std::vector<double>& values) {
  Json object = Json::object();
  for (const Quantity& own : quantities) {
    if (!own.is_function && own.index < values.size())
      object[own.name] = number_as_json(own, values[own.index], own.is_complex ? values[own.index + 1] : 0);
  }
  return object;
}

void add_solution(const Job& job, const Solution& solution, const std::vector<double>& points, Json& json) {
  const std::vector<double> inside = within_solution(job, solution, points);
  json["parameters"] = numbers_as_json(job.file.parameters(), solution.parameters());
  json["points"] = points;
  json["solution"] = Json::object();
  for (const Series& series : unknowns_at(job, solution, inside))
    json["solution"][series.quantity.name] = series_as_json(series);
  const Json numbers = numbers_as_json(job.file.outputs(), solution.outputs());
  for (const Series& series : outputs_at(job, solution, inside))
    json["outputs"][series.quantity.name] =
        series.quantity.is_function ? series_as_json(series) : numbers[series.quantity.name];
}

void print_numbers(const Job& job, const Solution& solution) {
  print_each(job.file.parameters(), solution.parameters());
  print_each(job.file.outputs(), solution.outputs());
}

}  // namespace command
