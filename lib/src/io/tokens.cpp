#include "io/tokens.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/hints.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

using Kind = Token::Kind;
constexpr auto absent = std::u32string_view::npos;

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

bool is_letter(char32_t c) {
  const bool is_latin =
      (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= 0xC0 && c < 0x250 && c != 0xD7 && c != 0xF7);
  return is_latin || c == '_' || c == U'µ' || c == U'ħ' || c == U'ℏ' || c == U'ℓ' ||
         (c >= 0x391 && c < 0x500);
}

bool continues_name(char32_t c) { return is_letter(c) || is_digit(c) || (c >= U'₀' && c <= U'₉'); }

/// With its code unless it is plain ASCII, as it may be invisible or look like another.
std::string describe(char32_t character) {
  std::string shown = in_quotes(to_utf8({&character, 1}));
  if (character > ' ' && character < 0x7F) return shown;
  std::string code;
  for (char32_t rest = character; rest > 0 || code.size() < 4; rest /= 16)
    code.insert(0, 1, "0123456789ABCDEF"[rest % 16]);
  return shown + " (U+" + code + ")";
}

class Lexer {
 public:
  explicit Lexer(const Passage& passage)
      : passage_(passage), text_(to_code_points(plain_text(passage.text))) {}

  std::vector<Token> run() {
    while (next_ < text_.size()) {
      start_ = next_;
      const char32_t c = text_[next_];
      if (c == ' ' || c == '\t' || c == '\n' || c == '\r') {
        ++next_;
      } else if (is_digit(c) || (c == '.' && is_digit(peek(1)))) {
        read_number();
      } else if (is_letter(c)) {
        while (continues_name(peek())) ++next_;
        add(Kind::name, taken());
      } else if (superscripts.find(c) != absent) {
        read_superscript();
      } else if (c == U'⁽' && superscripts.find(peek(1)) < 10 && peek(2) == U'⁾') {
        add_primes(superscripts.find(peek(1)));
        next_ += 3;
      } else {
        read_symbol();
      }
    }
    start_ = next_;
    add(Kind::end, "");
    return std::move(tokens_);
  }

 private:
  static constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";

  [[nodiscard]] char32_t peek(std::size_t ahead = 0) const {
    return next_ + ahead < text_.size() ? text_[next_ + ahead] : 0;
  }
  [[nodiscard]] std::string taken() const {
    return to_utf8(std::u32string_view(text_).substr(start_, next_ - start_));
  }
  void add(Kind kind, std::string text, double value = 0) {
    tokens_.push_back({kind, std::move(text), value, start_});
  }

  void add_primes(std::size_t count) {
    for (std::size_t prime = 0; prime < count; ++prime) add(Kind::symbol, "'");
  }

  void add_number(const std::string& text) {
    const std::optional<double> value = parse_number(text);
    if (!value)
      passage_.reject(in_quotes(text) + " is not a number within the range of double precision", start_);
    add(Kind::number, text, *value);
  }

  void read_number() {
    while (is_digit(peek()) || peek() == '.') ++next_;
    const std::size_t digit = peek(1) == '+' || peek(1) == '-' ? 2 : 1;
    if (std::u32string_view(U"eEdD").find(peek()) != absent && is_digit(peek(digit))) {
      next_ += digit;
      while (is_digit(peek())) ++next_;
    }
    add_number(taken());
  }

  void read_superscript() {
    std::string digits;
    for (std::size_t index = 0; (index = superscripts.find(peek())) != absent; ++next_)
      digits += "0123456789-+"[index];
    if (digits == "+" || digits == "-") return add(Kind::symbol, digits);  // y(0⁺)
    add(Kind::symbol, "^");
    add_number(digits);
    tokens_.back().is_raised = true;
  }

  void read_symbol() {
    const char32_t c = text_[next_++];
    constexpr std::array<std::u32string_view, 4> primes{U"`", U"″”“\"", U"‴", U"⁗"};
    for (std::size_t p = 0; p < primes.size(); ++p) {
      if (primes[p].find(c) != absent) return add_primes(p + 1);
    }
    if (c == U'∞') return add(Kind::name, "inf");
    if (c == U'√') return add(Kind::name, "sqrt");
    if (c == U'≤' || c == U'≥') return add(Kind::symbol, c == U'≤' ? "<=" : ">=");
    if ((c == '*' || c == '=') && peek() == c) {
      ++next_;
      return add(Kind::symbol, c == '*' ? "^" : "=");
    }
    if ((c == '<' || c == '>') && peek() == '=') ++next_;
    if (std::u32string_view(U"+-*/^()',=<>").find(c) == absent) {
      passage_.reject("unexpected character " + describe(c) + hint_for_character(c), start_);
    }
    add(Kind::symbol, taken());
  }

  const Passage& passage_;
  std::u32string text_;
  std::size_t start_ = 0, next_ = 0;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenise(const Passage& passage) { return Lexer(passage).run(); }

bool is_name(std::string_view text) {
  const std::u32string points = to_code_points(text);
  return !points.empty() && is_letter(points[0]) && std::all_of(points.begin(), points.end(), continues_name);
}

std::string spelt_out(std::string_view name) {
  constexpr std::array<std::string_view, 25> letters{
      "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
      "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
      "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
  constexpr std::u32string_view variants = U"µϵϕϑϱϰ";
  constexpr std::u32string_view usual = U"μεφθρκ";
  std::string spelling;
  for (char32_t c : to_code_points(name)) {
    if (variants.find(c) != absent) c = usual[variants.find(c)];
    if (c >= U'α' && c <= U'ω') {
      spelling += letters[c - U'α'];
    } else if (c >= U'Α' && c <= U'Ω') {
      spelling += static_cast<char>(letters[c - U'Α'][0] - 'a' + 'A');
      spelling += letters[c - U'Α'].substr(1);
    } else if (c >= U'₀' && c <= U'₉') {
      spelling += static_cast<char>('0' + (c - U'₀'));
    } else {
      spelling += to_utf8({&c, 1});
    }
  }
  return spelling;
}

std::optional<double> parse_number(std::string_view text) {
  std::string plain(text.substr(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0));
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
  double value = 0;
  const char* const end = plain.data() + plain.size();
  // Out of range, the value is 0 or infinite.
  const auto [stop, error] = fast_float::from_chars(plain.data(), end, value);
  if (stop != end || error == std::errc::invalid_argument || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace bvpkit::detail
