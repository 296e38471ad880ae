#include "base/text.hpp"

#include <array>
#include <charconv>

namespace bvpkit::detail {

std::string text(double value, int digits) {
  std::array<char, 32> buffer{};
  const auto end =
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, std::chars_format::general, digits);
  return {buffer.data(), end.ptr};
}

std::string counted(std::size_t count, std::string_view noun) {
  std::string phrase = std::to_string(count) + " " + std::string(noun);
  if (count != 1) phrase += noun.ends_with("sh") ? "es" : "s";
  return phrase;
}

}  // namespace bvpkit::detail
