#include "io/table_input.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "io/hints.hpp"
#include "io/passage.hpp"
#include "io/sheet.hpp"
#include "io/tokens.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

/// The declared unknowns, and then the variable.
std::vector<std::string> column_names(const Shape& shape) {
  std::vector<std::string> names;
  for (size_t j = 0; j + shape.auxiliary < shape.orders.size(); ++j)
    names.push_back(spelt_out(name_of(shape, j)));
  names.push_back(spelt_out(shape.variable));
  return names;
}

/// The size if it is not there.
size_t position_in(std::span<const std::string> names, std::string_view name) {
  return static_cast<size_t>(std::find(names.begin(), names.end(), name) - names.begin());
}

size_t first_with_numbers(const Sheet& table) {
  size_t column = 0;
  while (column < table.columns() && !table.has_numbers_in(column)) ++column;
  return column < table.columns() ? column : 0;
}

std::vector<double> finite_numbers_in(const Sheet& table, size_t column, const char* what = "a guess") {
  std::vector<double> numbers = table.numbers_in(column);
  for (size_t r = 0; r < numbers.size(); ++r) {
    if (std::isinf(numbers[r])) throw InvalidInput(table.origin(r) + ": " + what + " must be finite");
  }
  return numbers;
}

/// For each unknown its column, or `table.columns()`. Notes, row numbers, derivatives and outputs are passed
/// over.
std::vector<size_t> columns_of_unknowns(const Sheet& table, std::span<const std::string> unknowns,
                                        const Shape& shape, size_t variable, const std::string& name) {
  const std::vector<std::string>& header = table.header();
  const bool is_named =
      std::find_first_of(header.begin(), header.end(), unknowns.begin(), unknowns.end()) != header.end();
  std::vector<size_t> columns(unknowns.size(), table.columns());
  for (size_t c = 0, next = 0; c < table.columns(); ++c) {
    if (c == variable || !table.has_numbers_in(c)) continue;
    if (!header.empty() && (header[c].ends_with('\'') || (header[c].empty() && c < variable))) continue;
    const auto heads_column = [&](const std::string& output) { return spelt_out(output) == header[c]; };
    if (!header.empty() && std::any_of(shape.output_names.begin(), shape.output_names.end(), heads_column))
      continue;
    const size_t unknown = is_named ? position_in(unknowns, header[c]) : next++;
    if (unknown < unknowns.size() && columns[unknown] == table.columns()) {
      columns[unknown] = c;
      continue;
    }
    const std::string column = name + ": column " + (is_named ? in_quotes(header[c]) : std::to_string(c + 1));
    if (unknown < unknowns.size()) throw InvalidInput(column + " is there twice");
    throw InvalidInput(column + " belongs to no unknown" + (is_named ? suggestion(header[c], unknowns) : ""));
  }
  return columns;
}

}  // namespace

std::vector<double> parse_points(std::string_view bytes, const std::string& name, const Shape& shape) {
  require_size(bytes.size(), largest_table, name);
  const std::vector<std::string> names = column_names(shape);
  const Sheet table(bytes, name, names);
  const size_t named = position_in(table.header(), names.back());
  const size_t column = named < table.header().size() ? named : first_with_numbers(table);
  std::vector<double> points = table.numbers_in(column);
  for (size_t r = 0; r < points.size(); ++r) {
    if (points[r] < shape.interval.left || points[r] > shape.interval.right)
      point_inside(shape.interval, points[r], (table.origin(r) + ": the point").c_str());
  }
  return points;
}

Guess parse_guess_table(std::string_view bytes, const std::string& name, const Shape& shape) {
  require_size(bytes.size(), largest_table, name);
  const std::vector<std::string> names = column_names(shape);
  const std::span<const std::string> unknowns(names.data(), names.size() - 1);
  const Sheet table(bytes, name, names);
  const std::vector<std::string>& header = table.header();
  const size_t named = position_in(header, names.back());
  const size_t variable = named < header.size() ? named : first_with_numbers(table);
  if (!header.empty() && position_in(unknowns, header[variable]) < unknowns.size())
    throw InvalidInput(name + ": a guess needs a column for the variable " + in_quotes(shape.variable));
  const std::vector<size_t> columns = columns_of_unknowns(table, unknowns, shape, variable, name);
  if (*std::min_element(columns.begin(), columns.end()) == table.columns())
    throw InvalidInput(name + ": a guess needs a column for the variable and one for an unknown");

  const std::vector<double> given = finite_numbers_in(table, variable);
  std::vector<size_t> order(given.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return given[a] < given[b]; });
  std::vector<double> points;
  for (const size_t r : order) {
    if (!points.empty() && points.back() == given[r])
      throw InvalidInput(table.origin(r) + ": the point " + text(given[r]) + " is there twice");
    points.push_back(given[r]);
  }
  std::vector<std::vector<double>> rows(order.size(), std::vector<double>(unknowns.size(), Guess::none));
  for (size_t j = 0; j < unknowns.size(); ++j) {
    if (columns[j] == table.columns()) continue;
    const std::vector<double> values = finite_numbers_in(table, columns[j]);
    for (size_t r = 0; r < rows.size(); ++r) rows[r][j] = values[order[r]];
  }
  return Guess::table(std::move(points), std::move(rows));
}

Table parse_table(std::string_view bytes, const std::string& origin, Interpolation interpolation,
                  const std::string& name) {
  require_size(bytes.size(), largest_table, origin);
  // A blank heads the row numbers of pandas and R.
  const std::vector<std::string> expected{"", spelt_out(name)};
  const Sheet sheet(bytes, origin, expected, Sheet::Columns::several);
  std::vector<size_t> columns;
  for (size_t c = 0; c < sheet.columns(); ++c) {
    if (sheet.has_numbers_in(c)) columns.push_back(c);
  }
  if (columns.size() == 3 && !sheet.header().empty() && sheet.header()[columns[0]].empty())
    columns.erase(columns.begin());
  if (columns.size() != 2) {
    throw InvalidInput(origin +
                       ": a table needs two columns of numbers, the argument and the value, but has " +
                       std::to_string(columns.size()));
  }
  if (!name.empty() && !sheet.header().empty() && sheet.header()[columns[0]] == expected[1])
    std::swap(columns[0], columns[1]);
  std::vector<double> x = finite_numbers_in(sheet, columns[0], "a table");
  std::vector<double> y = finite_numbers_in(sheet, columns[1], "a table");
  if (x.size() < 2) throw InvalidInput(origin + ": a table needs at least 2 rows, but has 1");
  const bool decreases = x[1] < x[0] && x.back() < x[0];
  for (size_t r = 1; r < x.size(); ++r) {
    if (decreases ? x[r] < x[r - 1] : x[r] > x[r - 1]) continue;
    throw InvalidInput(sheet.origin(r) + ": the arguments must be increasing" +
                       (decreases ? ", or decreasing throughout" : "") + ", but " + text(x[r], 12) +
                       " follows " + text(x[r - 1], 12));
  }
  if (decreases) std::reverse(x.begin(), x.end()), std::reverse(y.begin(), y.end());
  return {std::move(x), std::move(y), interpolation, name.empty() ? origin : name};
}

}  // namespace bvpkit::detail
