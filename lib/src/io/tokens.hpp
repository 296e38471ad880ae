#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/passage.hpp"

namespace bvpkit::detail {

struct Token {
  enum class Kind { number, name, symbol, end };

  Kind kind;
  /// A symbol is in its plain spelling: "^" for "**", "=" for "==".
  std::string text;
  double value;
  /// In code points.
  std::size_t column;
  /// Whether it is a number in superscript, whose end is plain to see.
  bool is_raised = false;

  [[nodiscard]] bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
};

/// The tokens of an expression, the last being the end. A superscript becomes a power, or primes if it
/// is in brackets.
std::vector<Token> tokenise(const Passage& passage);

/// Whether the text is a single name.
bool is_name(std::string_view text);

/// A name with its Greek letters spelt out, so that either spelling finds the other.
std::string spelt_out(std::string_view name);

/// A whole decimal number, with Fortran's exponent letter too, in any locale. Nothing if it is none, or too
/// large for a double.
std::optional<double> parse_number(std::string_view text);

}  // namespace bvpkit::detail
