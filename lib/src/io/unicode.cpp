#include "io/unicode.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

constexpr char32_t replacement = 0xFFFD;
constexpr char32_t byte_order_mark = 0xFEFF;

char32_t byte_at(std::string_view bytes, std::size_t index) {
  return static_cast<unsigned char>(bytes[index]);
}
bool is_surrogate(char32_t unit) { return unit >= 0xD800 && unit < 0xE000; }

char32_t from_windows_1252(char32_t byte) {
  constexpr std::u32string_view specials = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
  return byte >= 0x80 && byte < 0xA0 ? specials[byte - 0x80] : byte;
}

/// The code point at the start, and its length.
std::optional<std::pair<char32_t, std::size_t>> read_utf8(std::string_view bytes) {
  const char32_t lead = byte_at(bytes, 0);
  if (lead < 0x80) return std::pair(lead, 1);
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < length) return std::nullopt;
  char32_t point = lead & (0xFFU >> (length + 1));
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte_at(bytes, i) & 0xC0U) != 0x80) return std::nullopt;
    point = (point << 6U) | (byte_at(bytes, i) & 0x3FU);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  if (point < least[length] || point > 0x10FFFF || is_surrogate(point)) return std::nullopt;
  return std::pair(point, length);
}

std::u32string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit_at = [&](std::size_t i) -> char32_t {
    return (byte_at(bytes, big_endian ? i : i + 1) << 8U) | byte_at(bytes, big_endian ? i + 1 : i);
  };
  std::u32string text;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char32_t unit = unit_at(i);
    if (unit >> 10U == 0x36 && i + 3 < bytes.size() && unit_at(i + 2) >> 10U == 0x37) {
      i += 2;
      text += static_cast<char32_t>(0x10000 + ((unit & 0x3FFU) << 10U) + (unit_at(i) & 0x3FFU));
    } else {
      text += is_surrogate(unit) ? replacement : unit;
    }
  }
  return text;
}

}  // namespace

std::u32string to_code_points(std::string_view text) {
  std::u32string points;
  while (!text.empty()) {
    const auto [point, length] = read_utf8(text).value_or(std::pair(from_windows_1252(byte_at(text, 0)), 1));
    points += point;
    text.remove_prefix(length);
  }
  return points;
}

std::string to_utf8(std::u32string_view text) {
  std::string bytes;
  for (const char32_t point : text) {
    const unsigned trailing = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
    bytes += static_cast<char>(leads[trailing] | (point >> (6 * trailing)));
    for (unsigned i = trailing; i-- > 0;) bytes += static_cast<char>(0x80U | ((point >> (6 * i)) & 0x3FU));
  }
  return bytes;
}

std::string printable(std::u32string text) {
  const auto is_control = [](char32_t c) {
    return c < ' ' || (c >= 0x7F && c < 0xA0) || c == 0xFFFE || c == 0xFFFF;
  };
  std::replace_if(text.begin(), text.end(), is_control, U' ');
  return to_utf8(text);
}

std::string decode_text(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0") || bytes.starts_with("{\\rtf"))
    throw InvalidInput(name + " is a workbook or a formatted document; save it as CSV or plain text");
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  const bool little_endian = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  const std::u32string points =
      big_endian || little_endian ? from_utf16(bytes, big_endian) : to_code_points(bytes);
  std::u32string text;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i] == 0) throw InvalidInput(name + " is not a text file in UTF-8, UTF-16 or Windows-1252");
    const bool ends_dos_line = points[i] == '\n' && i > 0 && points[i - 1] == '\r';
    if (points[i] != byte_order_mark && !ends_dos_line) text += points[i] == '\r' ? U'\n' : points[i];
  }
  return to_utf8(text);
}

char32_t plain_character(char32_t character) {
  if (character < 0x80) return character;
  if (character >= U'！' && character <= U'～') return character - U'！' + '!';
  if (character >= U'𝐀' && character <= U'𝚣') {  // alphabets of 52 letters, from equation editors
    const char32_t letter = (character - U'𝐀') % 52;
    return letter < 26 ? 'A' + letter : 'a' + (letter - 26);
  }
  if (character >= U'𝛼' && character <= U'𝜔') return character - U'𝛼' + U'α';
  constexpr std::array<std::pair<char32_t, std::u32string_view>, 6> lookalikes{{
      {'-', U"\u2212\u2010\u2011\u2012\u2013\u2014"},
      {' ',
       U"\u00A0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200A\u200B\u200E\u200F\u202F\u205F\u2060"
       U"\u2061\u3000"},
      {'h', U"ℎ"},
      {'\'', U"′’‘´ʹʼ"},
      {'*', U"×·⋅∗∙•\u2062"},
      {'/', U"÷∕⁄"},
  }};
  for (const auto& [plain, others] : lookalikes) {
    if (others.find(character) != std::u32string_view::npos) return plain;
  }
  return character;
}

std::string plain_text(std::string_view text) {
  std::u32string points = to_code_points(text);
  std::transform(points.begin(), points.end(), points.begin(), plain_character);
  return to_utf8(points);
}

}  // namespace bvpkit::detail
