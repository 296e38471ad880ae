#include "file/passage.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "bvpkit/error.hpp"
#include "file/unicode.hpp"

namespace bvpkit::detail {
namespace {

constexpr std::size_t longest_excerpt = 100;

std::string printable(std::u32string text) {
  std::replace_if(
      text.begin(), text.end(), [](char32_t c) { return c < ' ' || (c >= 0x7F && c < 0xA0); }, U' ');
  return to_utf8(text);
}

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Levenshtein's distance, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (lower(letter) == lower(b[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

void Passage::reject(const std::string& complaint) const { throw InvalidInput(origin + ": " + complaint); }

void Passage::reject(const std::string& complaint, std::size_t column) const {
  const std::u32string points = to_code_points(text);
  column = std::min(column, points.size());
  const std::size_t first = column > longest_excerpt - 20 ? column - longest_excerpt / 2 : 0;
  const std::string lead = first > 0 ? "    ..." : "    ";
  reject(complaint + "\n" + lead + printable(points.substr(first, longest_excerpt)) + "\n" +
         std::string(lead.size() + column - first, ' ') + "^");
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::u32string points = to_code_points(text.substr(0, 8 * longest));
  return "'" + printable(points.substr(0, longest)) + (points.size() > longest ? "...'" : "'");
}

std::string suggestion(std::string_view word, std::span<const std::string> candidates) {
  word = word.substr(0, 40);
  const std::string* nearest = nullptr;
  std::size_t least = word.size() / 2 + 2;
  for (const std::string& candidate : candidates) {
    const std::string_view name = std::string_view(candidate).substr(0, 40);
    const bool is_abbreviation =
        std::min(name.size(), word.size()) >= 3 && (word.starts_with(name) || name.starts_with(word));
    const std::size_t distance = is_abbreviation ? 0 : edit_distance(word, name);
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  return nearest == nullptr ? "" : "; did you mean " + in_quotes(*nearest) + "?";
}

}  // namespace bvpkit::detail
