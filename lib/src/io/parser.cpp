#include "io/parser.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "bvpkit/error.hpp"
#include "io/functions.hpp"
#include "io/hints.hpp"
#include "io/token_reader.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

using Kind = Token::Kind;
using Meaning = Vocabulary::Meaning;
using Value = ComplexNumber;

/// `a <= b` is kept as the negation of `b < a`, so that a switch is one node.
struct Test {
  Comparison comparison;
  bool is_negated = false;

  [[nodiscard]] Comparison holds() const { return is_negated ? !comparison : comparison; }
};

template <class Action>
Value on_parts(const Value& value, Action action) {
  const Number real = action(value.real());
  return {real, is_real(value) ? Number() : action(value.imag())};
}

/// Recursive descent, straight into the graph.
class Parser : TokenReader {
 public:
  Parser(const Passage& text, Vocabulary& vocabulary, bool brackets_take_points, Bindings arguments = {})
      : TokenReader(text),
        vocabulary_(vocabulary),
        arguments_(std::move(arguments)),
        brackets_take_points_(brackets_take_points) {}

  Value expression() { return ended(sum()); }
  Value equation() { return ended(difference()); }

  std::vector<Value> conditions() {
    std::vector<Value> values{difference()};
    const auto is_equals = [](const Token& token) { return token.is("="); };
    while (
        peek().is(",") &&
        std::any_of(&peek(), std::as_const(tokens).data() + end_of_argument(tokens, next + 1), is_equals)) {
      require_second_format(take(), "more than one condition in a string");
      values.push_back(difference());
    }
    ended({});
    return values;
  }

 private:
  Value difference() {
    const Value left = sum();
    if (peek().kind == Kind::end) reject("expected '=' and a right side");
    if (!accept("=")) reject_unexpected();
    const Value value = left - sum();
    if (peek().is("=")) reject("a second '='; write two equations, each in its own quotes");
    return value;
  }

  Value ended(const Value& value) {
    if (peek().kind != Kind::end) reject_unexpected();
    return value;
  }

  /// Places complaints at a token. `InvalidInput` has its place already if it comes from another passage.
  template <class Action>
  auto at_token(const Token& token, Action action) {
    try {
      return action();
    } catch (const Vocabulary::Complaint& complaint) {
      passage.reject(complaint.text, token.column);
    }
  }

  template <class Action>
  Number checked_at(const Token& token, Action action) {
    try {
      return action();
    } catch (const InvalidInput& error) {
      passage.reject(error.what(), token.column);
    }
  }

  void require_second_format(const Token& token, const std::string& feature) {
    at_token(token, [&] { vocabulary_.require_second_format(feature); });
  }

  void enter() {
    if (++vocabulary_.depth > max_nesting)
      reject("brackets and definitions are nested deeper than the limit of " + std::to_string(max_nesting));
  }

  [[nodiscard]] Number real(const Value& value, const Token& start) const {
    if (!is_real(value))
      passage.reject("this value is complex, where a real one is needed; take re(...), im(...) or abs(...)",
                     start.column);
    return value.real();
  }

  Number real_sum() {
    const Token& start = peek();
    return real(sum(), start);
  }

  [[nodiscard]] bool is_word(const Token& token, std::string_view word) const {
    return token.kind == Kind::name && token.text == word && !vocabulary_.declares(word) &&
           !arguments_.contains(token.text);
  }

  [[nodiscard]] bool is_at_side() const { return (peek().is("+") || peek().is("-")) && peek(1).is(")"); }

  /// In a point, a last sign is a side.
  Value sum(bool is_point = false) {
    Value value = product();
    while ((peek().is("+") || peek().is("-")) && !(is_point && is_at_side()))
      value = take().is("+") ? value + product() : value - product();
    return value;
  }

  Side side() {
    if (!is_at_side()) return Side::neither;
    require_second_format(peek(), "a one-sided value");
    return take().is("+") ? Side::after : Side::before;
  }

  Value product() {
    Value value = signed_power();
    for (bool divided = false;;) {
      const bool follows_number = tokens[next - 1].kind == Kind::number;
      const bool is_factor = peek().kind == Kind::name && !is_word(peek(), "and") && !is_word(peek(), "or");
      if (follows_number && (is_factor || peek().is("("))) {                  // 2t
        const bool is_plain_power = tokens[next - 1].is_raised && is_factor;  // t²y
        if (divided || (follows_exponent() && !is_plain_power)) {
          reject("a product without '*' is ambiguous after '/' or '^'; write '*' or brackets");
        }
        value *= power();
      } else if (peek().is("*") || peek().is("/")) {
        divided = take().is("/");
        const Value operand = signed_power();
        value = divided ? value / operand : value * operand;
      } else {
        return value;
      }
    }
  }

  [[nodiscard]] bool follows_exponent() const {
    size_t index = next - 1;
    while (index > 0 && (tokens[index - 1].is("-") || tokens[index - 1].is("+"))) --index;
    return index > 0 && tokens[index - 1].is("^");
  }

  Value signed_power() {
    enter();
    const Value value = accept("-") ? -signed_power() : accept("+") ? signed_power() : power();
    --vocabulary_.depth;
    return value;
  }

  /// Data that were written with `i` since the count was `uses`, even if their imaginary part is 0.
  [[nodiscard]] bool is_meant_as_complex(const Value& value, size_t uses) const {
    return vocabulary_.complex_uses > uses && !contains(Op::unknown, value.real()) &&
           !contains(Op::sample, value.real());
  }

  Value power() {
    const size_t uses = vocabulary_.complex_uses;
    const Value base = primed();
    if (!accept("^")) return base;
    const bool is_complex = is_meant_as_complex(base, uses);
    return is_complex ? pow(base, signed_power()) : power_of(base, signed_power());
  }

  Value derivative(const Value& value, const Token& prime) {
    return at_token(prime, [&] {
      return on_parts(value, [&](const Number& part) { return vocabulary_.derivative(part); });
    });
  }

  Value taken_at(const Value& value, const Number& point, Side from, const Token& token) {
    return at_token(token, [&] {
      return on_parts(value, [&](const Number& part) { return vocabulary_.at(part, point, from); });
    });
  }

  Value primed() {
    const Token& first = peek();
    auto [value, is_function] = atom();
    if (first.kind == Kind::number && peek().is("'")) reject("a prime on a number; write (y^2)' or y'^2");
    for (size_t primes = 1; peek().is("'"); ++primes) {
      if (primes > max_order) reject("the order exceeds the limit of " + std::to_string(max_order));
      value = derivative(value, take());
    }
    if (!peek().is("(") || first.kind == Kind::number) return value;
    if (!is_function) reject("a product needs '*' before this bracket");
    const Token& opening = take();
    const Token& argument = peek();
    const Number point = real(sum(true), argument);
    const Side from = side();
    close(opening);
    if (peek().is("'")) reject("write the primes before the point, as in y'(0)");
    return taken_at(value, point, from, argument);
  }

  Meaning atom() {
    if (peek().kind == Kind::number) return {number(take()), false};
    if (peek().kind == Kind::name) return name(take());
    if (!peek().is("(")) reject_unexpected();
    const Token& opening = take();
    const Value value = sum();
    close(opening);
    const bool takes_point = brackets_take_points_ && peek().is("(") &&
                             (contains(Op::unknown, value.real()) || contains(Op::unknown, value.imag()));
    return {value, peek().is("'") || takes_point};
  }

  /// `2d-3` and `2d1` may be products, where `d` or `d1` is a name.
  double number(const Token& token) {
    const std::string exponent =
        token.text.substr(std::min(token.text.find_first_of("dD"), token.text.size()));
    if (!exponent.empty() && vocabulary_.declares(exponent.substr(0, exponent.find_first_of("+-")))) {
      passage.reject(
          in_quotes(token.text) + " is ambiguous; write the exponent with 'e', or the product with '*'",
          token.column);
    }
    return token.value;
  }

  Meaning name(const Token& token) {
    if (token.text == integration_variable_) return {vocabulary_.graph().variable(Scope::inner), false};
    if (const auto bound = arguments_.find(spelt_out(token.text)); bound != arguments_.end())
      return {bound->second, contains(Op::unknown, bound->second.real())};
    if (vocabulary_.arity(token.text) > 0) return {declared_function(token), false};
    if (const auto meaning = at_token(token, [&] { return vocabulary_.look_up(token.text); }))
      return *meaning;
    if (spelt_out(token.text) == "pi") return {std::numbers::pi, false};
    if (token.text == "inf") return {unbounded, false};
    if (token.text == "i") {
      require_second_format(token, "the imaginary unit");
      ++vocabulary_.complex_uses;
      return {Value(0, 1), false};
    }
    return {built_in(token), false};
  }

  Value built_in(const Token& token) {
    const std::string word = spelt_out(token.text);
    const auto found = std::find_if(functions().begin(), functions().end(),
                                    [&](const Function& f) { return f.name == word; });
    const Function* const function = found == functions().end() ? nullptr : &*found;
    const bool is_new = function != nullptr
                            ? function->format > 1
                            : word == "delta" || word == "sensitivity" || is_complex_function(word);
    // Without an argument, `gamma` or `delta` is a constant that was not declared.
    if (is_new ? !peek().is("(") : function == nullptr && word != "if" && word != "integral") {
      passage.reject("unknown name " + in_quotes(token.text) +
                         hint_for_name(token.text, vocabulary_.names(), peek().is("(")),
                     token.column);
    }
    if (is_new) require_second_format(token, in_quotes(token.text));
    if (peek().is("^"))
      reject("write the power after the argument, as in sin(t)^2; an inverse has its own name, as asin");
    if (!peek().is("(")) reject("expected the argument of " + in_quotes(token.text) + " in brackets");
    const Token& opening = take();
    const Value value = word == "if"            ? choice()
                        : word == "integral"    ? integral(token)
                        : word == "delta"       ? delta()
                        : word == "sensitivity" ? sensitivity()
                                                : call(word, function);
    close_call(token, opening);
    return value;
  }

  void close_call(const Token& name, const Token& opening) {
    if (peek().is(","))
      reject("too many arguments for " + in_quotes(name.text) + "; a decimal number takes a point");
    close(opening);
  }

  /// Without a `function` the name is one of those for complex values.
  Value call(const std::string& name, const Function* function) {
    const Token& start = peek();
    const size_t uses = vocabulary_.complex_uses;
    const Value first = sum();
    const bool has_cut =
        (name == "sqrt" || name == "log" || name == "ln") && is_meant_as_complex(first, uses);
    if (name == "abs" || name == "re" || name == "im" || name == "arg") vocabulary_.complex_uses = uses;
    if (function == nullptr || function->unary != nullptr) {
      if (function == nullptr || !is_real(first) || has_cut) {
        if (const std::optional<Value> value = complex_function(name, first)) return *value;
      }
      const Number argument = real(first, start);
      return function == nullptr ? argument : function->unary(argument);
    }
    expect_comma(name + "(a, b)");
    if (name == "pow") return power_of(first, sum());
    const Number a = real(first, start);
    const Number b = real_sum();
    return checked_at(start, [&] { return function->binary(a, b); });
  }

  /// `k(y)`, `k(a+)`, and `k'(y)`, which is the derivative by the argument.
  Value declared_function(const Token& token) {
    size_t primes = 0;
    while (accept("'")) ++primes;
    const size_t arity = vocabulary_.arity(token.text);
    if (!peek().is("(")) reject("expected the argument of " + in_quotes(token.text) + " in brackets");
    const Token& opening = take();
    const Token& start = peek();
    std::vector<Value> values{sum(arity == 1)};
    while (values.size() < arity) {
      if (!accept(",")) reject(in_quotes(token.text) + " takes " + std::to_string(arity) + " arguments");
      values.push_back(sum());
    }
    const Side from = arity == 1 ? side() : Side::neither;
    close_call(token, opening);
    const auto call_with = [&](const std::vector<Value>& own) {
      return at_token(token, [&] { return vocabulary_.call(token.text, own); });
    };
    if (primes == 0 && from == Side::neither) return call_with(values);
    if (arity > 1 || primes > max_order)
      passage.reject("put the primes after a bracket, as in (f(a, b))'", token.column);
    const Number argument = real(values[0], start);
    Graph& graph = vocabulary_.graph();
    Value value = call_with({graph.variable()});
    if (!contains(Op::unknown, argument) && !contains(Op::sample, argument)) {
      for (size_t p = 0; p < primes; ++p) value = derivative(value, token);
      if (from != Side::neither || contains(Op::unknown, value.real()))
        return taken_at(value, argument, from, start);
    } else {
      value = slope_by_argument(value, primes, from, token);
    }
    return on_parts(value, [&](const Number& part) {
      return rewrite(part, [&](const Node& leaf) {
        return leaf.op == Op::variable && is_leaf_in(Scope::outer, leaf) ? std::optional(argument)
                                                                         : std::nullopt;
      });
    });
  }

  /// Of a function of the variable, whose argument is to be an unknown.
  Value slope_by_argument(const Value& value, size_t primes, Side from, const Token& token) {
    if (from != Side::neither) passage.reject("only a point has a side", token.column);
    require_one_argument(token);
    return on_parts(value, [&](Number part) {
      if (contains(Op::less, part) || !has_total_derivative({&part, 1}))
        passage.reject(
            "a function with a switch or an integral has no derivative by an unknown; write it out",
            token.column);
      for (size_t p = 0; p < primes; ++p) part = total_derivative({&part, 1})[0];
      return part;
    });
  }

  void require_one_argument(const Token& token) {
    const Value fixed = at_token(
        token, [&] { return vocabulary_.call(token.text, {vocabulary_.graph().variable(Scope::inner)}); });
    if (is_function(fixed.real()) || is_function(fixed.imag()))
      passage.reject("a function takes a prime only if it depends on nothing but its argument", token.column);
  }

  Value delta() {
    const Token& start = peek();
    const Number argument = real_sum();
    return checked_at(start, [&] { return dirac_delta(argument); });
  }

  Value sensitivity() {
    constexpr const char* usage = "sensitivity(y'(0), k)";
    const Value value = sum();
    expect_comma(usage);
    if (peek().kind != Kind::name) reject(std::string("expected the name of a constant, as in ") + usage);
    const Token& constant = take();
    return at_token(constant, [&] {
      return on_parts(value,
                      [&](const Number& part) { return vocabulary_.sensitivity(part, constant.text); });
    });
  }

  Value choice() {
    constexpr const char* usage = "if(t < 1, a, b)";
    const Test test = disjunction();
    expect_comma(usage);
    Value then = sum();
    expect_comma(usage);
    Value otherwise = sum();
    if (test.is_negated) std::swap(then, otherwise);
    return {select(test.comparison, then.real(), otherwise.real()),
            select(test.comparison, then.imag(), otherwise.imag())};
  }

  bool accept_word(std::string_view word) {
    if (!is_word(peek(), word)) return false;
    require_second_format(take(), in_quotes(word));
    return true;
  }

  Test disjunction() {
    Test test = conjunction();
    while (accept_word("or")) test = {test.holds() || conjunction().holds()};
    return test;
  }

  Test conjunction() {
    Test test = negation();
    while (accept_word("and")) test = {test.holds() && negation().holds()};
    return test;
  }

  Test negation() {
    enter();
    const bool is_negated = accept_word("not");
    Test test = is_negated ? negation() : opens_test() ? bracketed_test() : comparisons();
    test.is_negated = test.is_negated != is_negated;
    --vocabulary_.depth;
    return test;
  }

  /// Whether a bracket begins here that holds a comparison, other than in the arguments of a function.
  [[nodiscard]] bool opens_test() const {
    if (!peek().is("(")) return false;
    const size_t end = end_of_argument(tokens, next + 1);
    for (size_t index = next + 1; index < end; ++index) {
      if (is_comparison(tokens[index])) return true;
      if (tokens[index].kind == Kind::name && tokens[index].text == "if")
        index = end_of_argument(tokens, index + 2);
    }
    return false;
  }

  Test bracketed_test() {
    const Token& opening = take();
    require_second_format(opening, "a comparison in brackets");
    const Test test = disjunction();
    close(opening);
    return test;
  }

  Test comparisons() {
    Number left = real_sum();
    if (!is_comparison(peek())) reject("expected a comparison as in if(t < 1, a, b)");
    std::optional<Test> all;
    while (is_comparison(peek())) {
      const Token& symbol = take();
      if (all) require_second_format(symbol, "a chain of comparisons");
      const Number right = real_sum();
      const auto [low, high] = symbol.text[0] == '<' ? std::pair(left, right) : std::pair(right, left);
      const Test own = symbol.text.size() == 1 ? Test{low < high} : Test{high < low, true};
      all = all ? Test{all->holds() && own.holds()} : own;
      left = right;
    }
    return *all;
  }

  Value integral(const Token& token) {
    constexpr const char* usage = "integral(y(s), s, 0, t)";
    Graph& graph = vocabulary_.graph();
    const size_t comma = end_of_argument(tokens, next);
    if (!tokens[comma].is(",") || tokens[comma + 1].kind != Kind::name)
      reject(std::string("expected ") + usage);
    const Token& variable = tokens[comma + 1];
    const auto hidden = at_token(variable, [&] { return vocabulary_.look_up(variable.text); });
    const bool is_own_variable = hidden && Graph::same(hidden->value.real(), graph.variable());
    if ((hidden && !is_own_variable) || arguments_.contains(spelt_out(variable.text)))
      passage.reject(in_quotes(variable.text) + " already has a meaning", variable.column);
    const std::string outer = std::exchange(integration_variable_, is_own_variable ? "" : variable.text);
    const bool took_points = std::exchange(brackets_take_points_, false);
    const Token* const start = &peek();
    Value integrand = sum();
    const bool is_named =
        std::any_of(start, &peek(), [&](const Token& t) { return t.text == variable.text; });
    integration_variable_ = outer;
    brackets_take_points_ = took_points;
    if (is_own_variable) integrand = taken_at(integrand, graph.variable(Scope::inner), Side::neither, token);
    if (!is_named && !is_own_variable && (is_function(integrand.real()) || is_function(integrand.imag()))) {
      passage.reject("the integrand does not depend on " + in_quotes(variable.text) +
                         "; write its point, as in y(" + variable.text + ")",
                     variable.column);
    }
    expect_comma(usage);
    take();
    const auto limit = [&] {
      expect_comma(usage);
      const Token& first = peek();
      const Number end = real_sum();
      return at_token(first, [&] { return vocabulary_.limit(end); });
    };
    const Number lower = limit();
    const Number upper = limit();
    return on_parts(integrand, [&](const Number& part) {
      if (const char* const fault = integral_fault(part, lower, upper)) passage.reject(fault, token.column);
      return graph.integral(part, lower, upper);
    });
  }

  Vocabulary& vocabulary_;
  Bindings arguments_;
  bool brackets_take_points_;
  std::string integration_variable_;
};

}  // namespace

ComplexNumber parse_expression(const Passage& passage, Vocabulary& vocabulary, const Bindings& arguments) {
  return Parser(passage, vocabulary, false, arguments).expression();
}

ComplexNumber parse_output(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary, true).expression();
}

ComplexNumber parse_equation(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary, false).equation();
}

std::vector<ComplexNumber> parse_conditions(const Passage& passage, Vocabulary& vocabulary) {
  return Parser(passage, vocabulary, true).conditions();
}

}  // namespace bvpkit::detail
