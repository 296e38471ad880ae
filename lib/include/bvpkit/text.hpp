#pragma once

/// \file
/// Needs the target bvpkit::files. For a program that takes typed input beside problem files, and wants to
/// read it and complain of it as they do. The wording may change.

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace bvpkit {

/// A finite number or fraction as people type or paste it, such as "1e-3", "1d-3" or "1/3", in any locale.
std::optional<double> to_number(std::string_view text);

/// As UTF-8, with spaces in place of control characters.
std::string printable(std::string_view text);

/// For a message: printable, shortened and in quotes.
std::string in_quotes(std::string_view text);

/// "; did you mean 'x'?" with the nearest of the candidates, or nothing if none is near.
std::string suggestion(std::string_view word, std::span<const std::string> candidates);

}  // namespace bvpkit
