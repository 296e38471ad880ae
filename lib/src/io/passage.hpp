#pragma once

#include <string>

#include "bvpkit/text.hpp"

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

}  // namespace bvpkit::detail
