#pragma once

#include <string>
#include <string_view>

namespace bvpkit::detail {

/// Text as editors save it, in UTF-8, UTF-16 or Windows-1252 and with any line ends, as plain UTF-8 with
/// line feeds. Throws `InvalidInput` if it is not text. `name` stands for it in the message.
std::string decode_text(std::string_view bytes, const std::string& name);

/// Bytes that are not UTF-8 are read as Windows-1252.
std::u32string to_code_points(std::string_view text);
std::string to_utf8(std::u32string_view text);

/// As UTF-8, with spaces in place of control characters.
std::string printable(std::u32string text);

/// The plain character that a pasted minus, space, prime, operator, or a wide or mathematical letter stands
/// for, or the character itself.
char32_t plain_character(char32_t character);
std::string plain_text(std::string_view text);

}  // namespace bvpkit::detail
