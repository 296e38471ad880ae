#include "io/sheet.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "io/cells.hpp"
#include "io/passage.hpp"
#include "io/tokens.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

constexpr auto nowhere = std::string_view::npos;

struct Line {
  std::size_t number;
  std::string_view text;
};
using Lines = std::span<const Line>;
using Headings = std::span<const std::string>;

[[noreturn]] void reject_line(const std::string& name, const Line& line, const std::string& complaint) {
  throw InvalidInput(name + ":" + std::to_string(line.number) + ": " + in_quotes(line.text) + complaint);
}

bool has(std::string_view text, std::string_view part) { return text.find(part) != nowhere; }

std::string_view first_word(std::string_view line) {
  line = trimmed(line, " \t,;\"");
  return line.substr(0, line.find_first_of(" \t,;\""));
}

bool is_comment(const Line& line) {
  const std::string_view word = first_word(line.text);
  return (word.starts_with('#') && !is_missing_mark(word)) || word.starts_with('%') ||
         word.starts_with("```");
}

/// Without blank lines and rows of empty cells.
std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (!first_word(line).empty()) lines.push_back({number, trimmed(line, " ")});
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return lines;
}

bool starts_with_number(std::string_view line) { return cell_value(first_word(line)).has_value(); }

/// Whether the line is numbers alone, or at least starts like a row of them. "2024 results" is a title.
bool is_data(const Line& line) {
  const std::size_t gap = line.text.find_first_of(" \t,;");
  return starts_with_number(line.text) &&
         (gap == nowhere || line.text[gap] != ' ' || first_word(line.text.substr(gap)).empty() ||
          starts_with_number(line.text.substr(gap)));
}

std::string_view without_unit(std::string_view heading) {
  return trimmed(heading.substr(0, heading.find_first_of("([")));
}

std::vector<std::string> headings_of(std::string_view line, char separator) {
  std::vector<std::string> headings;
  for (const std::string_view cell : split_cells(trimmed(line, "#% "), separator)) {
    if (separator != ' ' || !without_unit(cell).empty()) headings.push_back(spelt_out(without_unit(cell)));
  }
  return headings;
}

std::size_t count_expected(Headings headings, Headings expected) {
  return static_cast<std::size_t>(
      std::count_if(headings.begin(), headings.end(), [&](const std::string& heading) {
        return std::find(expected.begin(), expected.end(), heading) != expected.end();
      }));
}

/// The first row of numbers. It starts with one, or has one under a known heading after a column of labels.
std::vector<Line>::iterator first_row(std::vector<Line>& lines, Headings expected) {
  const auto first = std::find_if(lines.begin(), lines.end(), is_data);
  for (auto header = lines.begin(); header != first; ++header) {
    for (const char separator : {';', '\t', ',', ' '}) {
      const std::vector<std::string> headings = headings_of(header->text, separator);
      const auto known =
          std::find_first_of(headings.begin(), headings.end(), expected.begin(), expected.end());
      if (known == headings.begin() || known == headings.end()) continue;
      const auto has_number_there = [&](const Line& line) {
        const std::vector<std::string_view> cells = split_cells(line.text, separator);
        return cells.size() == headings.size() &&
               cell_value(cells[static_cast<std::size_t>(known - headings.begin())]);
      };
      return std::any_of(header + 1, first, has_number_there) ? header + 1 : first;
    }
  }
  return first;
}

/// For rows such as `0,5`, the nearest line above them that tells one column from two.
char separator_by_header(Lines preamble, Headings expected) {
  for (auto line = preamble.rbegin(); line != preamble.rend(); ++line) {
    const std::vector<std::string> headings = headings_of(line->text, ',');
    const std::size_t known = count_expected(headings, expected);
    if (is_comment(*line) && known == 0) continue;
    if (headings.size() == 1 && !has(headings[0], " ")) return ' ';
    if (headings.size() == 2 && (known == 2 || !has(line->text, ", "))) return ',';
    break;
  }
  return 0;
}

char separator_of(Lines preamble, Lines data, Headings expected, Sheet::Columns columns,
                  const std::string& name) {
  const auto any_line = [&](auto test) {
    return std::any_of(data.begin(), data.end(), [&](const Line& line) { return test(line.text); });
  };
  for (const char separator : {';', '\t'}) {
    if (split_cells(std::string(data[0].text) + "end", separator).size() > 1) return separator;
  }
  const bool has_columns_by_spaces = any_line([](std::string_view line) {
    const std::vector<std::string_view> cells = split_cells(line, ' ');
    return cells.size() > 1 && !has(line, ", ") && !has(line, " ,") && cell_value(cells[0]) &&
           cell_value(cells[1]);
  });
  if (has_columns_by_spaces || !any_line([](std::string_view line) { return has(line, ","); })) return ' ';
  const bool rules_out_decimal_comma = any_line([](std::string_view line) {
    return has(line, ",") && (line.starts_with(',') || line.ends_with(',') || !cell_value(line));
  });
  if (rules_out_decimal_comma || columns == Sheet::Columns::several) return ',';
  if (const char separator = separator_by_header(preamble, expected)) return separator;
  if (any_line([](std::string_view line) { return !has(line, ","); })) return ' ';
  reject_line(
      name, data[0],
      " is ambiguous: one number with a decimal comma, or two columns? Add a header line, such as t or t,y");
}

/// The cells, between spaces, of the first line that has the most.
std::vector<std::string_view> fullest_row(Lines data) {
  std::vector<std::string_view> fullest;
  for (const Line& line : data) {
    if (auto cells = split_cells(line.text, ' '); cells.size() > fullest.size()) fullest = std::move(cells);
  }
  return fullest;
}

/// As an editor shows it.
std::size_t offset_in_line(const char* place, std::string_view text) {
  constexpr std::size_t tab_width = 8;
  std::string_view line = text.substr(0, static_cast<std::size_t>(place - text.data()));
  line.remove_prefix(line.rfind('\n') + 1);
  std::size_t offset = 0;
  for (const char c : line) offset += c == '\t' ? tab_width - offset % tab_width : 1;
  return offset;
}

/// Whether a line above the numbers is more likely a first row with a mistake than a title, header or units.
bool is_damaged_row(std::string_view line, char separator, bool follows_text) {
  const std::vector<std::string_view> cells = split_cells(line, separator);
  if (cells.empty()) return false;
  if (is_missing_mark(cells[0])) return true;
  if (follows_text && std::any_of(cells.begin(), cells.end(), cell_value)) return true;
  const std::string_view first = without_unit(separator == ' ' ? line : cells[0]);
  bool has_number = false;
  std::size_t word = 0;
  for (const char c : first) {
    const bool is_digit = c >= '0' && c <= '9';
    has_number = has_number || (is_digit && word == 0);
    if (!is_digit) word = is_name({&c, 1}) || c == '^' ? word + 1 : 0;
    if (word >= 3 && !follows_text) return false;
  }
  return has_number;
}

}  // namespace

Sheet::Sheet(std::string_view bytes, std::string name, Headings expected, Columns columns)
    : name_(std::move(name)), text_(plain_text(decode_text(bytes, name_))) {
  std::vector<Line> data = lines_of(text_);
  const auto first = first_row(data, expected);
  if (first == data.end()) throw InvalidInput(name_ + " has no line that starts with a number");
  std::vector<Line> preamble(data.begin(), first);
  data.erase(data.begin(), first);
  std::erase_if(data, is_comment);

  const char separator = separator_of(preamble, data, expected, columns, name_);
  const std::vector<std::string_view> fullest =
      separator == ' ' ? fullest_row(data) : std::vector<std::string_view>();
  const std::size_t first_end =
      fullest.empty() ? 0 : offset_in_line(fullest[0].data() + fullest[0].size(), text_);
  for (const Line& line : data) {
    std::vector<std::string_view> cells = split_cells(line.text, separator);
    // In aligned columns, an empty first cell shows only by where the others stand.
    if (!cells.empty() && cells.size() < fullest.size() && offset_in_line(cells[0].data(), text_) > first_end)
      cells.emplace(cells.begin());
    add_row(line.number, cells);
  }

  std::size_t header_line = 0;
  for (auto line = preamble.rbegin(); line != preamble.rend() && header_line == 0; ++line) {
    for (const char between : {separator, ' '}) {
      std::vector<std::string> headings = headings_of(line->text, between);
      const bool fits = headings.size() == columns_ || (between != ' ' && headings.size() > 1);
      if (!fits || count_expected(headings, expected) == 0) continue;
      header_ = std::move(headings);
      header_line = line->number;
      break;
    }
  }
  std::erase_if(preamble, is_comment);
  if (!preamble.empty() && preamble.back().number > header_line &&
      is_damaged_row(preamble.back().text, separator, header_line > 0 || preamble.size() > 1)) {
    reject_line(name_, preamble.back(),
                " is not a row of numbers; correct it, or start it with '#' if it is a title");
  }
  refuse_split_numbers(separator);
  if (!header_.empty()) header_.resize(columns_ = std::max(columns_, header_.size()));
}

void Sheet::add_row(std::size_t line, std::span<const std::string_view> cells) {
  rows_.push_back({line, cells_.size(), cells.size()});
  cells_.insert(cells_.end(), cells.begin(), cells.end());
  columns_ = std::max(columns_, cells.size());
  for (const std::string_view cell : cells) {
    const auto is_decimal = [&](char mark) {
      return cell.find(mark) != nowhere && !may_group_thousands(cell, mark) && cell_value(cell);
    };
    has_decimal_comma_ = has_decimal_comma_ || is_decimal(',');
    has_decimal_point_ = has_decimal_point_ || is_decimal('.');
  }
}

/// A decimal comma among commas, or `1 000` among spaces, shows as a whole number in a cell too many.
void Sheet::refuse_split_numbers(char separator) const {
  if (separator != ' ' && (separator != ',' || has_decimal_point_)) return;
  std::size_t usual = header_.empty() ? columns_ : header_.size();
  for (const Row& row : rows_) usual = header_.empty() ? std::min(usual, row.cells) : usual;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const std::string_view extra = cell(r, usual);
    const std::string_view whole = extra.substr(0, extra.find(','));
    if (whole.empty() || whole.find_first_not_of("0123456789") != nowhere) continue;
    if (separator == ',' && !header_.empty())
      reject(r, "this row has more cells than the header; with decimal commas, separate the columns by ';'");
    if (separator == ' ' && whole.size() == 3)
      reject(r, "this row has more cells than others; write numbers without spaces in them");
  }
}

bool Sheet::has_numbers_in(std::size_t column) const {
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    if (cell_value(cell(r, column))) return true;
  }
  return false;
}

std::vector<double> Sheet::numbers_in(std::size_t column) const {
  std::vector<double> numbers;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const std::string_view text = cell(r, column);
    const std::optional<double> value = cell_value(text);
    if (text.empty()) reject(r, "a value is missing in column " + std::to_string(column + 1));
    if (!value) reject(r, in_quotes(text) + " is not a number; write it like 1234.5 or 1.2345e3");
    if ((may_group_thousands(text, ',') && !has_decimal_comma_) ||
        (may_group_thousands(text, '.') && has_decimal_comma_ && !has_decimal_point_)) {
      reject(r,
             in_quotes(text) +
                 " is ambiguous: decimals or thousands? Use decimal points, and no mark between thousands");
    }
    numbers.push_back(*value);
  }
  return numbers;
}

std::string_view Sheet::cell(std::size_t row, std::size_t column) const {
  return column < rows_[row].cells ? cells_[rows_[row].first_cell + column] : std::string_view();
}

std::string Sheet::origin(std::size_t row) const { return name_ + ":" + std::to_string(rows_[row].line); }

void Sheet::reject(std::size_t row, const std::string& complaint) const {
  throw InvalidInput(origin(row) + ": " + complaint);
}

}  // namespace bvpkit::detail
