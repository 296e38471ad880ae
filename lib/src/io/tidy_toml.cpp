#include "io/tidy_toml.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/text.hpp"
#include "io/tokens.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

using Text = std::u32string_view;
constexpr std::size_t most_key_parts = 16;
constexpr Text separators = U" \t\n=,[]{}#\"'";

bool is_among(char32_t character, Text characters) { return characters.find(character) != Text::npos; }

/// toml++ 3.3 runs into undefined behaviour when it asks whether any other character is a space. So it gets
/// those only where it does not ask, inside strings and comments.
bool is_ascii(char32_t character) { return character < 0x80; }

std::size_t line_length(Text text) { return std::min(text.find('\n'), text.size()); }

/// Whether the text after a backslash is an escape of TOML's. LaTeX's `\nu` would be a line feed and `u`.
bool is_escape(Text text) {
  const Text word = text.substr(0, text.find_first_not_of(U"abcdefghijklmnopqrstuvwxyz"));
  for (const Text command : {U"bar", U"beta", U"frac", U"nabla", U"nu", U"rho", U"right", U"tan", U"tanh",
                             U"tau", U"theta", U"times"}) {
    if (word == command) return false;
  }
  if (text.starts_with('u') || text.starts_with('U'))
    return text.size() > 4 && text.substr(1, 4).find_first_not_of(U"0123456789abcdefABCDEF") == Text::npos;
  return !text.empty() && is_among(text[0], U"btnfr\"\\ \t\n");
}

/// Makes a backslash that starts no escape stand for itself.
std::string with_plain_backslashes(Text text) {
  std::u32string kept;
  for (std::size_t i = 0; i < text.size(); ++i) {
    kept += text[i];
    if (text[i] != '\\') continue;
    const std::size_t next = std::min(text.find_first_not_of(U" \t\n", i + 1), text.size());
    if (next > i + 1 && next < text.size() && !is_ascii(text[next])) {  // the parser would ask
      kept += text.substr(i + 1, next - i - 1);
      kept += U"\\U";
      for (unsigned shift = 32; shift > 0;)
        kept += Text(U"0123456789ABCDEF")[text[next] >> (shift -= 4) & 15U];
      i = next;
    } else {
      kept += is_escape(text.substr(i + 1)) ? text[++i] : U'\\';
    }
  }
  return to_utf8(kept);
}

/// The length of the string or comment at the start, or 0.
std::size_t verbatim_length(Text text) {
  if (text[0] == '#') return line_length(text);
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

/// The length of the text in curly quotes at the start, or 0. Inside it, the closing quote may be a double
/// prime.
std::size_t curly_length(Text text) {
  for (std::size_t i = 1; i < text.size() && text[i] != '\n'; ++i) {
    if (!is_among(text[i], U"“”\"")) continue;
    const std::size_t next = text.find_first_not_of(U" \t", i + 1);
    if (next == Text::npos || is_among(text[next], U",]#\n")) return i + 1;
  }
  return 0;
}

std::string tidy_word(Text word, bool is_key) {
  std::string plain = to_utf8(word);
  if (is_key) return plain.size() > word.size() && is_name(plain) ? "\"" + plain + "\"" : plain;
  const std::size_t point = plain.find('.');
  const auto is_digit = [&](std::size_t i) { return i < plain.size() && plain[i] >= '0' && plain[i] <= '9'; };
  const bool lacks_digit = point != std::string::npos && !(is_digit(point - 1) && is_digit(point + 1));
  const std::optional<double> value = parse_number(plain);
  constexpr std::size_t longest_integer = 18;
  const bool is_irregular =
      lacks_digit || plain.find_first_of("dD") != std::string::npos || plain.size() > longest_integer;
  if (value && is_irregular) return "\"" + text(*value, 17) + "\"";
  return plain == "∞" || plain == "-∞" || plain == "+∞" ? "\"" + plain + "\"" : plain;
}

/// A quote that is glued to a word opens no string, since the parser reads such a value on to its end.
void require_ascii_outside_quotes(Text text, const std::string& name) {
  for (Text rest = text; !rest.empty();) {
    std::size_t length = verbatim_length(rest);
    if (length == 0 && !is_among(rest[0], separators)) {
      const Text word = rest.substr(0, rest.find_first_of(U" \t\n=,]}#"));
      const Text bare = word.substr(0, word.find_first_of(separators));
      // In a dotted key a quote does open a string.
      if (!std::ranges::all_of(bare.ends_with('.') && bare[0] > '9' ? bare : word, is_ascii)) {
        throw InvalidInput(name + ":" + std::to_string(1 + std::count(text.data(), rest.data(), '\n')) +
                           ": " + in_quotes(to_utf8(word)) + " must stand in double quotes");
      }
      length = bare.size();
    }
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
}

}  // namespace

std::string tidy_toml(std::string_view text, const std::string& name) {
  const std::u32string points = to_code_points(text);
  std::string tidy;
  const auto reject = [&](const char* complaint) {
    throw InvalidInput(name + ":" + std::to_string(1 + std::count(tidy.begin(), tidy.end(), '\n')) + ": " +
                       complaint);
  };
  std::size_t dots = 0;
  for (Text rest = points; !rest.empty();) {
    std::size_t length = verbatim_length(rest);
    if (length > 0) {
      tidy +=
          rest[0] == '"' ? with_plain_backslashes(rest.substr(0, length)) : to_utf8(rest.substr(0, length));
    } else if (is_among(rest[0], U"“”„")) {
      if ((length = curly_length(rest)) == 0) reject("a curly quotation mark is never closed");
      tidy += "\"" + with_plain_backslashes(rest.substr(1, length - 2)) + "\"";
    } else if (rest.starts_with(U"```") && (tidy.empty() || tidy.back() == '\n')) {
      length = line_length(rest);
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
      if (dots > most_key_parts) reject("a key or number has too many dots; the items of a list take commas");
      const std::size_t next = rest.find_first_not_of(U" \t\u00A0", length);
      tidy += tidy_word(word, next != Text::npos && rest[next] == '=');
    }
    rest.remove_prefix(length);
  }
  require_ascii_outside_quotes(to_code_points(tidy), name);
  return tidy;
}

}  // namespace bvpkit::detail
