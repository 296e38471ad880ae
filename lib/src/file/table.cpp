#include "file/table.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "bvpkit/error.hpp"
#include "file/passage.hpp"
#include "file/tokens.hpp"
#include "file/unicode.hpp"

namespace bvpkit::detail {
namespace {

constexpr auto nowhere = std::string_view::npos;

struct Line {
  std::size_t number;
  std::string_view text;
};

std::string_view trimmed(std::string_view text, std::string_view margin = " \t") {
  text.remove_prefix(std::min(text.find_first_not_of(margin), text.size()));
  return text.substr(0, text.find_last_not_of(margin) + 1);
}

/// Without blank lines, rows of empty cells and comments.
std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    const std::string_view content = trimmed(line, " \t,;\"");
    if (!content.empty() && content[0] != '#' && content[0] != '%')
      lines.push_back({number, trimmed(line, " ")});
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return lines;
}

/// Quotes protect a separator. Runs of spaces count as one.
std::vector<std::string> split(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  for (const char c : line) {
    if (c == '"') {
      is_quoted = !is_quoted;
    } else if (c != separator || is_quoted) {
      cells.back() += c;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_value(std::string cell) {
  if (cell == "inf" || cell == "+inf" || cell == "-inf") return cell[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  if (cell.find('.') == nowhere) std::replace(cell.begin(), cell.end(), ',', '.');
  return parse_number(cell);
}

bool starts_with_number(std::string_view line) {
  line = trimmed(line, " \t\"");
  return cell_value(std::string(line.substr(0, line.find_first_of(" \t,;\"")))).has_value();
}

/// Whether the line is numbers alone, or at least starts like a row of them. "2024 results" is a title.
bool is_data(std::string_view line) {
  if (!starts_with_number(line)) return false;
  const std::size_t gap = line.find_first_of(" \t,;");
  return gap == nowhere || line[gap] != ' ' || starts_with_number(trimmed(line.substr(gap), " ,;"));
}

char separator_of(std::span<const Line> data, std::string_view header, const std::string& name) {
  const auto any_line = [&](auto test) {
    return std::any_of(data.begin(), data.end(), [&](const Line& line) { return test(line.text); });
  };
  for (const char separator : {';', '\t'}) {
    if (data[0].text.find(separator) != nowhere) return separator;
  }
  const bool has_columns_by_spaces = any_line([](std::string_view line) {
    const std::size_t gap = line.find(' ');
    return gap != nowhere && line.find(", ") == nowhere && line.find(" ,") == nowhere &&
           starts_with_number(line.substr(gap));
  });
  if (has_columns_by_spaces || !any_line([](std::string_view line) { return line.find(',') != nowhere; }))
    return ' ';
  const bool rules_out_decimal_comma = any_line([](std::string_view line) {
    return line.find(',') != nowhere &&
           (line.find('"') != nowhere || line.find(", ") != nowhere || !cell_value(std::string(line)));
  });
  if (rules_out_decimal_comma || header.find(',') != nowhere) return ',';
  if (!header.empty() || any_line([](std::string_view line) { return line.find(',') == nowhere; }))
    return ' ';
  throw InvalidInput(name + ":" + std::to_string(data[0].number) + ": " + in_quotes(data[0].text) +
                     " is ambiguous: one number with a decimal comma, or two columns? Add a header line");
}

}  // namespace

Table parse_table(std::string_view bytes, const std::string& name, std::size_t columns) {
  std::u32string points = to_code_points(decode_text(bytes, name));
  std::transform(points.begin(), points.end(), points.begin(), plain_character);
  const std::string text = to_utf8(points);
  const std::vector<Line> lines = lines_of(text);
  const auto first =
      std::find_if(lines.begin(), lines.end(), [](const Line& line) { return is_data(line.text); });
  if (first == lines.end()) throw InvalidInput(name + " has no line that starts with a number");
  const std::string_view header = first == lines.begin() ? "" : (first - 1)->text;
  const char separator = separator_of({first, lines.end()}, header, name);

  Table table;
  if (!header.empty()) table.header = split(header, separator);
  for (auto line = first; line != lines.end(); ++line) {
    const auto reject = [&](const std::string& complaint) {
      Passage{"", name + ":" + std::to_string(line->number)}.reject(complaint);
    };
    std::vector<std::string> cells = split(line->text, separator);
    if (columns > 0) cells.resize(columns);
    std::vector<double>& row = table.rows.emplace_back();
    for (const std::string& cell : cells) {
      const std::optional<double> value = cell_value(cell);
      if (!value) reject(cell.empty() ? "a value is missing" : in_quotes(cell) + " is not a number");
      row.push_back(*value);
    }
    if (row.size() != table.rows[0].size()) reject("this row has another number of columns than the first");
  }
  return table;
}

}  // namespace bvpkit::detail
