#include "io/token_reader.hpp"

namespace bvpkit::detail {

bool is_comparison(const Token& token) {
  return token.is("<") || token.is(">") || token.is("<=") || token.is(">=");
}

std::size_t end_of_argument(const std::vector<Token>& tokens, std::size_t first) {
  std::size_t index = first;
  for (int open = 0; index + 1 < tokens.size(); ++index) {
    if (open == 0 && (tokens[index].is(",") || tokens[index].is(")"))) break;
    open += tokens[index].is("(") ? 1 : tokens[index].is(")") ? -1 : 0;
  }
  return std::min(index, tokens.size() - 1);
}

void TokenReader::reject_unexpected() const {
  if (peek().kind == Token::Kind::end) reject("the expression ends too early");
  if (peek().is(")")) reject("unexpected closing bracket ')'");
  if (peek().is(",")) reject("unexpected ','; a decimal number takes a point");
  if (is_comparison(peek()))
    reject("unexpected " + in_quotes(peek().text) + "; a comparison goes in if(t < 1, a, b)");
  if (peek().kind != Token::Kind::symbol)
    reject("expected an operator before " + in_quotes(peek().text) + "; a product needs '*'");
  reject("unexpected " + in_quotes(peek().text));
}

void TokenReader::close(const Token& opening) {
  if (accept(")")) return;
  if (peek().kind == Token::Kind::end || peek().is("="))
    passage.reject("this bracket is never closed: missing ')'", opening.column);
  reject_unexpected();
}

void TokenReader::expect_comma(const std::string& usage) {
  if (!accept(",")) reject("expected ',' as in " + usage);
}

}  // namespace bvpkit::detail
