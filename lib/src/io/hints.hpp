#pragma once

// Endings for messages that say how to write what the user probably meant. Each starts with "; " or is empty.

#include <span>
#include <string>
#include <string_view>

#include "bvpkit/text.hpp"

namespace bvpkit::detail {

/// For an unknown name in an expression. `is_call` if a bracket follows it.
std::string hint_for_name(std::string_view name, std::span<const std::string> declared, bool is_call);

/// For a character that no expression has.
std::string hint_for_character(char32_t character);

}  // namespace bvpkit::detail
