#include "io/parser.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "io/functions.hpp"
#include "io/hints.hpp"
#include "io/leaves.hpp"
#include "io/tokens.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

using Kind = Token::Kind;
using Meaning = Vocabulary::Meaning;

bool is_comparison(const Token& token) {
  return token.is("<") || token.is(">") || token.is("<=") || token.is(">=");
}

/// Recursive descent, straight into the graph.
class Parser {
 public:
  Parser(const Passage& passage, Vocabulary& vocabulary, bool brackets_take_points = false)
      : passage_(passage),
        vocabulary_(vocabulary),
        tokens_(tokenise(passage)),
        brackets_take_points_(brackets_take_points) {}

  Number whole(bool is_equation) {
    Number value = sum();
    if (is_equation) {
      if (peek().kind == Kind::end) reject("expected '=' and a right side");
      if (!accept("=")) reject_unexpected();
      value -= sum();
      if (peek().is("=")) reject("a second '='; write two equations, each in its own quotes");
    }
    if (peek().kind != Kind::end) reject_unexpected();
    return value;
  }

 private:
  [[nodiscard]] const Token& peek() const { return tokens_[next_]; }
  const Token& take() { return tokens_[peek().kind == Kind::end ? next_ : next_++]; }
  bool accept(std::string_view symbol) { return peek().is(symbol) && take().is(symbol); }

  [[noreturn]] void reject(const std::string& complaint) const { passage_.reject(complaint, peek().column); }

  [[noreturn]] void reject_unexpected() const {
    if (peek().kind == Kind::end) reject("the expression ends too early");
    if (peek().is(")")) reject("unexpected closing bracket ')'");
    if (peek().is(",")) reject("unexpected ','; a decimal number takes a point");
    if (is_comparison(peek()))
      reject("unexpected " + in_quotes(peek().text) + "; a comparison goes in if(t < 1, a, b)");
    if (peek().kind != Kind::symbol)
      reject("expected an operator before " + in_quotes(peek().text) + "; a product needs '*'");
    reject("unexpected " + in_quotes(peek().text));
  }

  void close(const Token& opening) {
    if (accept(")")) return;
    if (peek().kind == Kind::end || peek().is("="))
      passage_.reject("this bracket is never closed: missing ')'", opening.column);
    reject_unexpected();
  }

  void expect_comma(const char* usage) {
    if (!accept(",")) reject(std::string("expected ',' as in ") + usage);
  }

  /// Places the vocabulary's complaints at a token.
  template <class Action>
  auto at_token(const Token& token, Action action) {
    try {
      return action();
    } catch (const Vocabulary::Complaint& complaint) {
      passage_.reject(complaint.text, token.column);
    }
  }

  Number sum() {
    Number value = product();
    while (peek().is("+") || peek().is("-")) {
      const Op op = take().is("+") ? Op::add : Op::subtract;
      value = Graph::apply(op, value, product());
    }
    return value;
  }

  Number product() {
    Number value = signed_power();
    for (bool divided = false;;) {
      const bool follows_number = tokens_[next_ - 1].kind == Kind::number;
      if (follows_number && (peek().kind == Kind::name || peek().is("("))) {                    // 2t
        const bool is_plain_power = tokens_[next_ - 1].is_raised && peek().kind == Kind::name;  // t²y
        if (divided || (follows_exponent() && !is_plain_power)) {
          reject("a product without '*' is ambiguous after '/' or '^'; write '*' or brackets");
        }
        value *= power();
      } else if (peek().is("*") || peek().is("/")) {
        divided = take().is("/");
        const Number operand = signed_power();
        value = divided ? value / operand : value * operand;
      } else {
        return value;
      }
    }
  }

  [[nodiscard]] bool follows_exponent() const {
    size_t index = next_ - 1;
    while (index > 0 && (tokens_[index - 1].is("-") || tokens_[index - 1].is("+"))) --index;
    return index > 0 && tokens_[index - 1].is("^");
  }

  Number signed_power() {
    if (++vocabulary_.depth > max_nesting) {
      reject("brackets and definitions are nested deeper than the limit of " + std::to_string(max_nesting));
    }
    const Number value = accept("-") ? -signed_power() : accept("+") ? signed_power() : power();
    --vocabulary_.depth;
    return value;
  }

  Number power() {
    const Number base = primed();
    return accept("^") ? pow(base, signed_power()) : base;
  }

  Number primed() {
    const Token& first = peek();
    auto [value, is_function] = atom();
    const auto differentiate = [&, &value = value] { return vocabulary_.derivative(value); };
    if (first.kind == Kind::number && peek().is("'")) reject("a prime on a number; write (y^2)' or y'^2");
    for (size_t primes = 1; peek().is("'"); ++primes) {
      if (primes > max_order) reject("the order exceeds the limit of " + std::to_string(max_order));
      value = at_token(take(), differentiate);
    }
    if (!peek().is("(") || first.kind == Kind::number) return value;
    if (!is_function) reject("a product needs '*' before this bracket");
    const Token& opening = take();
    const Token& argument = peek();
    const Number point = sum();
    close(opening);
    if (peek().is("'")) reject("write the primes before the point, as in y'(0)");
    return at_token(argument, [&, &value = value] { return vocabulary_.at(value, point); });
  }

  Meaning atom() {
    if (peek().kind == Kind::number) return {number(take()), false};
    if (peek().kind == Kind::name) return name(take());
    if (!peek().is("(")) reject_unexpected();
    const Token& opening = take();
    const Number value = sum();
    close(opening);
    const bool takes_point = brackets_take_points_ && peek().is("(") && contains(Op::unknown, value);
    return {value, peek().is("'") || takes_point};
  }

  /// `2d-3` and `2d1` may be products, where `d` or `d1` is a name.
  double number(const Token& token) {
    const std::string exponent =
        token.text.substr(std::min(token.text.find_first_of("dD"), token.text.size()));
    if (!exponent.empty() && vocabulary_.declares(exponent.substr(0, exponent.find_first_of("+-")))) {
      passage_.reject(
          in_quotes(token.text) + " is ambiguous; write the exponent with 'e', or the product with '*'",
          token.column);
    }
    return token.value;
  }

  Meaning name(const Token& token) {
    if (token.text == integration_variable_) return {vocabulary_.graph().variable(Scope::inner), false};
    if (const auto meaning = at_token(token, [&] { return vocabulary_.look_up(token.text); }))
      return *meaning;
    if (spelt_out(token.text) == "pi") return {std::numbers::pi, false};
    if (token.text == "inf") return {unbounded, false};
    const auto function = std::find_if(functions().begin(), functions().end(),
                                       [&](const Function& f) { return f.name == token.text; });
    if (function == functions().end() && token.text != "if" && token.text != "integral") {
      passage_.reject("unknown name " + in_quotes(token.text) +
                          hint_for_name(token.text, vocabulary_.names(), peek().is("(")),
                      token.column);
    }
    if (peek().is("^"))
      reject("write the power after the argument, as in sin(t)^2; an inverse has its own name, as asin");
    if (!peek().is("(")) reject("expected the argument of " + in_quotes(token.text) + " in brackets");
    const Token& opening = take();
    const Number value = function != functions().end() ? call(*function)
                         : token.text == "if"          ? choice()
                                                       : integral(token);
    if (peek().is(","))
      reject("too many arguments for " + in_quotes(token.text) + "; a decimal number takes a point");
    close(opening);
    return {value, false};
  }

  Number call(const Function& function) {
    const Number first = sum();
    if (function.unary != nullptr) return function.unary(first);
    expect_comma((std::string(function.name) + "(a, b)").c_str());
    return function.binary(first, sum());
  }

  Number choice() {
    constexpr const char* usage = "if(t < 1, a, b)";
    const Number left = sum();
    const bool is_strict = peek().is("<") || peek().is(">");
    if (!is_comparison(peek())) reject(std::string("expected a comparison as in ") + usage);
    const bool is_less = take().text[0] == '<';
    const Number right = sum();
    if (is_comparison(peek())) reject("one comparison at a time, as in if(t < 1, if(t > 0, a, b), b)");
    expect_comma(usage);
    const Number then = sum();
    expect_comma(usage);
    const Number otherwise = sum();
    const auto& [low, high] = is_less ? std::pair(left, right) : std::pair(right, left);
    return is_strict ? select(low < high, then, otherwise) : select(high < low, otherwise, then);
  }

  /// The name after the first comma outside brackets.
  [[nodiscard]] const Token& find_integration_variable(const char* usage) const {
    size_t index = next_;
    for (int open = 0; tokens_[index].kind != Kind::end && open >= 0 && (open > 0 || !tokens_[index].is(","));
         ++index) {
      open += tokens_[index].is("(") ? 1 : tokens_[index].is(")") ? -1 : 0;
    }
    if (!tokens_[index].is(",") || tokens_[index + 1].kind != Kind::name)
      reject(std::string("expected ") + usage);
    return tokens_[index + 1];
  }

  Number integral(const Token& token) {
    constexpr const char* usage = "integral(y(s), s, 0, t)";
    Graph& graph = vocabulary_.graph();
    const Token& variable = find_integration_variable(usage);
    const auto hidden = at_token(variable, [&] { return vocabulary_.look_up(variable.text); });
    const bool is_own_variable = hidden && Graph::same(hidden->value, graph.variable());
    if (hidden && !is_own_variable)
      passage_.reject(in_quotes(variable.text) + " already has a meaning", variable.column);
    const std::string outer = std::exchange(integration_variable_, is_own_variable ? "" : variable.text);
    const bool took_points = std::exchange(brackets_take_points_, false);
    const Token* const start = &peek();
    Number integrand = sum();
    const bool is_named =
        std::any_of(start, &peek(), [&](const Token& t) { return t.text == variable.text; });
    integration_variable_ = outer;
    brackets_take_points_ = took_points;
    if (is_own_variable)
      integrand = at_token(token, [&] { return vocabulary_.at(integrand, graph.variable(Scope::inner)); });
    if (!is_named && !is_own_variable &&
        (contains(Op::variable, integrand) || contains(Op::unknown, integrand))) {
      passage_.reject("the integrand does not depend on " + in_quotes(variable.text) +
                          "; write its point, as in y(" + variable.text + ")",
                      variable.column);
    }
    expect_comma(usage);
    take();
    expect_comma(usage);
    const Number lower = sum();
    expect_comma(usage);
    const Number upper = sum();
    if (const char* const fault = integral_fault(integrand, lower, upper))
      passage_.reject(fault, token.column);
    return graph.integral(integrand, lower, upper);
  }

  const Passage& passage_;
  Vocabulary& vocabulary_;
  std::vector<Token> tokens_;
  bool brackets_take_points_;
  size_t next_ = 0;
  std::string integration_variable_;
};

}  // namespace

Number parse_expression(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary).whole(false);
}

Number parse_equation(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary).whole(true);
}

Number parse_condition(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary, true).whole(true);
}

}  // namespace bvpkit::detail
