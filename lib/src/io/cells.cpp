#include "io/cells.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "io/tokens.hpp"

namespace bvpkit::detail {
namespace {

bool equals_in_any_case(std::string_view cell, std::initializer_list<std::string_view> lower_case) {
  const auto matches = [](char c, char low) {
    return c == low || (c >= 'A' && c <= 'Z' && c - 'A' + 'a' == low);
  };
  return std::any_of(lower_case.begin(), lower_case.end(), [&](std::string_view word) {
    return std::equal(cell.begin(), cell.end(), word.begin(), word.end(), matches);
  });
}

}  // namespace

std::string_view trimmed(std::string_view text, std::string_view margin) {
  text.remove_prefix(std::min(text.find_first_not_of(margin), text.size()));
  return text.substr(0, text.find_last_not_of(margin) + 1);
}

std::vector<std::string_view> split_cells(std::string_view line, char separator) {
  std::vector<std::string_view> cells;
  bool is_quoted = false;
  for (size_t start = 0, end = 0; end <= line.size(); ++end) {
    if (end < line.size()) {
      is_quoted = is_quoted != (line[end] == '"');
      if (is_quoted || (line[end] != separator && (separator != ' ' || line[end] != '\t'))) continue;
    }
    if (separator != ' ' || end > start) cells.push_back(trimmed(line.substr(start, end - start), " \t\""));
    start = end + 1;
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_value(std::string_view cell) {
  const bool is_signed = cell.starts_with('-') || cell.starts_with('+');
  if (equals_in_any_case(cell.substr(is_signed ? 1 : 0), {"inf", "infinity", "∞"}))
    return cell[0] == '-' ? -unbounded : unbounded;
  std::string plain(cell);
  std::replace(plain.begin(), plain.end(), ',', '.');
  return parse_number(plain);
}

bool is_missing_mark(std::string_view cell) {
  return equals_in_any_case(cell, {"nan", "-nan", "na", "n/a", "null", "none", "?", "#n/a", "#nv", "#div/0!",
                                   "#value!", "#num!", "#ref!", "#name?", "#null!"});
}

bool may_group_thousands(std::string_view cell, char mark) {
  cell = trimmed(cell, "+-");
  const size_t place = cell.find_first_not_of("0123456789");
  return place >= 1 && place <= 3 && cell[0] != '0' && cell[place] == mark && cell.size() == place + 4 &&
         cell.find_first_not_of("0123456789", place + 1) == std::string_view::npos;
}

}  // namespace bvpkit::detail
