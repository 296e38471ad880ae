#include "io/hints.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "io/functions.hpp"

namespace bvpkit::detail {
namespace {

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

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::any_of(words.begin(), words.end(), [&](std::string_view other) {
    return other.size() == word.size() && edit_distance(word, other) == 0;
  });
}

}  // namespace

std::string hint_for_name(std::string_view name, std::span<const std::string> declared, bool is_call) {
  const auto is_known = [&](std::string_view part) {
    return part == "pi" || part == "π" || std::find(declared.begin(), declared.end(), part) != declared.end();
  };
  if (name == "e") return "; write exp(...) for the exponential";
  if (is_one_of(name, {"step", "piecewise"})) return "; write if(t < 1, a, b)";
  if (is_call && is_one_of(name, {"dirac", "diracdelta"})) return "; write delta(t - 1)";
  if (name == "j" || name == "I") return "; declare it, or write i for the imaginary unit";
  if (is_one_of(name, {"diff", "derivative"}) || name == "d" || (name == "D" && is_call) ||
      (name.starts_with('d') &&
       is_known(name.substr(std::min(name.find_first_not_of("234", 1), name.size()))))) {
    return "; write derivatives with primes, as in y''";
  }
  std::vector<std::string> candidates(declared.begin(), declared.end());
  candidates.insert(candidates.end(), {"pi", "inf"});
  if (is_call) {
    for (const Function& function : functions()) candidates.emplace_back(function.name);
    candidates.insert(candidates.end(), {"if", "integral", "delta", "sensitivity", "conj", "re", "im"});
  }
  std::string nearest = suggestion(name, candidates);
  for (std::size_t cut = 1; cut < std::min<std::size_t>(name.size(), 40); ++cut) {
    if (is_known(name.substr(0, cut)) && is_known(name.substr(cut))) return "; a product needs '*'";
  }
  if (!nearest.empty() || is_call) return nearest;
  if (name == "x" || name == "r" || name == "t" || name == "z")
    return "; declare it, or make it the variable with: variable = \"" + std::string(name) + "\"";
  return "; declare it under [constants], [define] or [parameters], or among the unknowns";
}

std::string hint_for_character(char32_t character) {
  constexpr std::array<std::pair<std::u32string_view, const char*>, 9> hints{{
      {U"&", "; write 'and' or 'or'"},
      {U"[]{}", "; only round brackets group"},
      {U"|", "; write abs(...)"},
      {U".", "; write '*', '/', '^' and functions without a dot"},
      {U"\\", "; write names without LaTeX's backslash"},
      {U";", "; give each equation its own quotes, without a semicolon"},
      {U"#%", "; a comment starts with '#', outside the quotes"},
      {U"→", "; write '=', as in y(inf) = 0"},
      {U"∫", "; write integral(y(s), s, 0, t)"},
  }};
  for (const auto& [characters, hint] : hints) {
    if (characters.find(character) != std::u32string_view::npos) return hint;
  }
  return "";
}

}  // namespace bvpkit::detail

std::string bvpkit::suggestion(std::string_view word, std::span<const std::string> candidates) {
  word = word.substr(0, 40);
  const std::string* nearest = nullptr;
  std::size_t least = std::min<std::size_t>(word.size() / 2, word.size() / 3 + 1) + 1;
  for (const std::string& candidate : candidates) {
    const std::string_view name = std::string_view(candidate).substr(0, 40);
    const bool is_abbreviation =
        std::min(name.size(), word.size()) >= 3 && (word.starts_with(name) || name.starts_with(word));
    const std::size_t distance = is_abbreviation ? 0 : detail::edit_distance(word, name);
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  return nearest == nullptr ? "" : "; did you mean " + in_quotes(*nearest) + "?";
}
