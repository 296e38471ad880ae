#pragma once

#include <string>
#include <string_view>

namespace bvpkit::detail {

/// A piece of a user's text, and where it stands.
struct Passage {
  std::string text;
  /// "file:line"
  std::string origin;

  /// Throws `InvalidInput` with the origin.
  [[noreturn]] void reject(const std::string& complaint) const;
  /// The same with the text, and a mark under the code point at `column`.
  [[noreturn]] void reject(const std::string& complaint, std::size_t column) const;
};

/// User's text for a message: in quotes, shortened, and without control characters.
std::string in_quotes(std::string_view text);

}  // namespace bvpkit::detail
