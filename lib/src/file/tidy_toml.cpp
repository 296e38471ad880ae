#include "file/tidy_toml.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "file/tokens.hpp"
#include "file/unicode.hpp"
#include "support/text.hpp"

namespace bvpkit::detail {
namespace {

using Text = std::u32string_view;
constexpr std::size_t most_key_parts = 16;

bool is_among(char32_t character, Text characters) { return characters.find(character) != Text::npos; }

/// The length of the string or comment at the start, or 0.
std::size_t verbatim_length(Text text) {
  if (text[0] == '#') return std::min(text.find('\n'), text.size());
  if (text[0] != '"' && text[0] != '\'') return 0;
  const Text quote = text.substr(0, text.starts_with(U"\"\"\"") || text.starts_with(U"'''") ? 3 : 1);
  for (std::size_t i = quote.size(); i < text.size(); ++i) {
    if (text[i] == '\n' && quote.size() == 1) return i;
    if (text.substr(i).starts_with(quote)) {
      return quote.size() == 1 ? i + 1 : std::min(text.find_first_not_of(quote[0], i), text.size());
    }
    if (text[i] == '\\' && quote[0] == '"') ++i;
  }
  return text.size();
}

/// The length of the text in curly quotes at the start. Inside it, the closing quote may be a double prime.
std::size_t curly_length(Text text) {
  if (!is_among(text[0], U"“”„")) return 0;
  for (std::size_t i = 1; i < text.size() && text[i] != '\n'; ++i) {
    if (!is_among(text[i], U"“”\"")) continue;
    const std::size_t next = text.find_first_not_of(U" \t", i + 1);
    if (next == Text::npos || is_among(text[next], U",]#\n")) return i + 1;
  }
  return 0;
}

std::string tidy_word(Text word, bool is_key) {
  std::string plain = to_utf8(word);
  if (is_key) return plain.size() > word.size() ? "\"" + plain + "\"" : plain;
  const std::size_t point = plain.find('.');
  const auto is_digit = [&](std::size_t i) { return i < plain.size() && plain[i] >= '0' && plain[i] <= '9'; };
  const bool lacks_digit = point != std::string::npos && !(is_digit(point - 1) && is_digit(point + 1));
  const std::optional<double> value = parse_number(plain);
  const bool is_irregular = lacks_digit || plain.find_first_of("dD") != std::string::npos;
  if (value && is_irregular) return "\"" + text(*value, 17) + "\"";
  return plain.ends_with("∞") ? "\"" + plain + "\"" : plain;
}

}  // namespace

std::string tidy_toml(std::string_view text, const std::string& name) {
  const std::u32string points = to_code_points(text);
  constexpr Text separators = U" \t\n=,[]{}#\"'";
  std::string tidy;
  std::size_t dots = 0;
  for (Text rest = points; !rest.empty();) {
    std::size_t length = verbatim_length(rest);
    if (length > 0) {
      tidy += to_utf8(rest.substr(0, length));
    } else if ((length = curly_length(rest)) > 0) {
      tidy += "\"" + to_utf8(rest.substr(1, length - 2)) + "\"";
    } else if (const char32_t first = plain_character(rest[0]); is_among(first, separators)) {
      tidy += static_cast<char>(first);
      length = 1;
      if (first != ' ' && first != '\t') dots = 0;
    } else {
      std::u32string word;
      for (; length < rest.size() && !is_among(plain_character(rest[length]), separators); ++length) {
        word += plain_character(rest[length]);
      }
      dots += static_cast<std::size_t>(std::count(word.begin(), word.end(), U'.'));
      if (dots > most_key_parts) throw InvalidInput(name + ": a key or number has too many dots");
      const std::size_t next = rest.find_first_not_of(U" \t\u00A0", length);
      tidy += tidy_word(word, next != Text::npos && rest[next] == '=');
    }
    rest.remove_prefix(length);
  }
  return tidy;
}

}  // namespace bvpkit::detail
