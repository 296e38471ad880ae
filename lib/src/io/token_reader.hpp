#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "io/tokens.hpp"

namespace bvpkit::detail {

/// The tokens of a passage, the place in them, and the complaints about that place.
class TokenReader {
 public:
  explicit TokenReader(const Passage& text) : passage(text), tokens(tokenise(text)) {}

  /// Beyond the end comes the end again.
  [[nodiscard]] const Token& peek(std::size_t ahead = 0) const {
    return tokens[std::min(next + ahead, tokens.size() - 1)];
  }
  const Token& take() { return tokens[peek().kind == Token::Kind::end ? next : next++]; }
  bool accept(std::string_view symbol) { return peek().is(symbol) && take().is(symbol); }
  void close(const Token& opening);
  void expect_comma(const std::string& usage);

  [[noreturn]] void reject(const std::string& complaint) const { passage.reject(complaint, peek().column); }
  [[noreturn]] void reject_unexpected() const;

  const Passage& passage;
  std::vector<Token> tokens;
  std::size_t next = 0;
};

bool is_comparison(const Token& token);

/// From `first` on, the first comma or closing bracket that no bracket encloses, or the end.
std::size_t end_of_argument(const std::vector<Token>& tokens, std::size_t first);

}  // namespace bvpkit::detail
