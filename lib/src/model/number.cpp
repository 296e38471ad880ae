#include "bvpkit/number.hpp"

#include <numbers>

#include "model/graph.hpp"

namespace bvpkit {

using detail::Graph;
using detail::Op;

namespace {

Number whole_power(const Number& base, unsigned exponent) {
  Number result = 1;
  Number square = base;
  for (; exponent > 1; exponent /= 2) {
    if (exponent % 2 == 1) result *= square;
    square *= square;
  }
  return exponent == 0 ? result : result * square;
}

/// Keeps the slope of a length finite at 0, as that of `abs` is. It changes no length above 1e-146.
constexpr double least_square = std::numeric_limits<double>::min();

template <class... Operands>
bool are_constant(const Operands&... operands) {
  return (Graph::is_constant(operands) && ...);
}

}  // namespace

double Number::value() const {
  if (Graph* const graph = Graph::owner(*this)) graph->inspected = true;
  return value_;
}

Number& Number::operator+=(const Number& other) { return *this = *this + other; }
Number& Number::operator-=(const Number& other) { return *this = *this - other; }
Number& Number::operator*=(const Number& other) { return *this = *this * other; }
Number& Number::operator/=(const Number& other) { return *this = *this / other; }

Comparison::operator bool() const {
  static_cast<void>(indicator_.value());  // the recording no longer holds everywhere
  return holds_;
}

Comparison operator<(const Number& a, const Number& b) {
  return {Graph::apply(Op::less, a, b), Graph::recorded_value(a) < Graph::recorded_value(b)};
}
Comparison operator<=(const Number& a, const Number& b) {
  return {1 - Graph::apply(Op::less, b, a), Graph::recorded_value(a) <= Graph::recorded_value(b)};
}

// As selections, since a product would pass on a NaN in the operand that does not count.
Comparison operator&&(const Comparison& a, const Comparison& b) {
  return {select(a, b.indicator_, 0), a.holds_ && b.holds_};
}
Comparison operator||(const Comparison& a, const Comparison& b) {
  return {select(a, 1, b.indicator_), a.holds_ || b.holds_};
}
Comparison operator!(const Comparison& a) { return {1 - a.indicator_, !a.holds_}; }

Number select(const Comparison& condition, const Number& then, const Number& otherwise) {
  return Graph::apply(Op::select, condition, then, otherwise);
}

Number operator-(const Number& a) { return Graph::apply(Op::negate, a); }
Number operator+(const Number& a, const Number& b) { return Graph::apply(Op::add, a, b); }
Number operator-(const Number& a, const Number& b) { return Graph::apply(Op::subtract, a, b); }
Number operator*(const Number& a, const Number& b) { return Graph::apply(Op::multiply, a, b); }
Number operator/(const Number& a, const Number& b) { return Graph::apply(Op::divide, a, b); }

Number pow(const Number& base, const Number& exponent) {
  if (Graph::is_constant(exponent) && !Graph::is_constant(base)) {
    constexpr double highest_multiplied = 16;
    const double power = exponent.value();
    if (power == 0.5) return sqrt(base);
    if (power == std::floor(power) && std::abs(power) <= highest_multiplied) {
      const Number product = whole_power(base, static_cast<unsigned>(std::abs(power)));
      return power < 0 ? 1 / product : product;
    }
  }
  return Graph::apply(Op::power, base, exponent);
}

Number atan2(const Number& y, const Number& x) { return Graph::apply(Op::atan2, y, x); }
Number min(const Number& a, const Number& b) { return select(b < a, b, a); }
Number max(const Number& a, const Number& b) { return select(a < b, b, a); }
Number abs(const Number& a) { return Graph::apply(Op::abs, a); }
Number sign(const Number& a) { return Graph::apply(Op::less, 0, a) - Graph::apply(Op::less, a, 0); }
Number sqrt(const Number& a) {
  if (Graph* const graph = Graph::owner(a)) {  // the root of a square has a kink, which is known by its name
    const detail::Node node = (*graph)[graph->id(a)];
    if (node.op == Op::multiply && node.a == node.b) return abs(graph->number(node.a));
  }
  return Graph::apply(Op::sqrt, a);
}
Number exp(const Number& a) { return Graph::apply(Op::exp, a); }
Number expm1(const Number& a) { return Graph::apply(Op::expm1, a); }
Number log(const Number& a) { return Graph::apply(Op::log, a); }
Number log1p(const Number& a) { return Graph::apply(Op::log1p, a); }
Number sin(const Number& a) { return Graph::apply(Op::sin, a); }
Number cos(const Number& a) { return Graph::apply(Op::cos, a); }
Number tan(const Number& a) { return Graph::apply(Op::tan, a); }
Number asin(const Number& a) { return Graph::apply(Op::asin, a); }
Number acos(const Number& a) { return Graph::apply(Op::acos, a); }
Number atan(const Number& a) { return Graph::apply(Op::atan, a); }
Number sinh(const Number& a) { return Graph::apply(Op::sinh, a); }
Number cosh(const Number& a) { return Graph::apply(Op::cosh, a); }
Number tanh(const Number& a) { return Graph::apply(Op::tanh, a); }
Number asinh(const Number& a) { return Graph::apply(Op::asinh, a); }
Number acosh(const Number& a) { return Graph::apply(Op::acosh, a); }
Number atanh(const Number& a) { return Graph::apply(Op::atanh, a); }
Number erf(const Number& a) { return Graph::apply(Op::erf, a); }
Number erfc(const Number& a) { return Graph::apply(Op::erfc, a); }

// A constant gets exactly what <cmath> gives, as `log2(8)` should.
Number exp2(const Number& a) { return pow(2, a); }
Number log2(const Number& a) { return are_constant(a) ? std::log2(a.value()) : log(a) / std::numbers::ln2; }
Number log10(const Number& a) {
  return are_constant(a) ? std::log10(a.value()) : log(a) / std::numbers::ln10;
}

Number copysign(const Number& size, const Number& signed_like) {
  if (!are_constant(signed_like)) return select(signed_like < 0, -abs(size), abs(size));
  return std::signbit(signed_like.value()) ? -abs(size) : abs(size);
}

Number hypot(const Number& a, const Number& b) {
  if (Graph::equals(a, 0) || Graph::equals(b, 0)) return abs(a + b);
  return are_constant(a, b) ? std::hypot(a.value(), b.value()) : sqrt(a * a + b * b + least_square);
}

Number hypot(const Number& a, const Number& b, const Number& c) {
  if (are_constant(a, b, c)) return std::hypot(a.value(), b.value(), c.value());
  return sqrt(a * a + b * b + c * c + least_square);
}

Number heaviside(const Number& a) { return a >= 0; }
Number ceil(const Number& a) { return -floor(-a); }
Number trunc(const Number& a) { return select(a < 0, ceil(a), floor(a)); }

Number round(const Number& a) {
  return are_constant(a) ? std::round(a.value()) : select(a < 0, ceil(a - 0.5), floor(a + 0.5));
}

Number mod(const Number& a, const Number& b) { return a - b * floor(a / b); }

Number fmod(const Number& a, const Number& b) {
  return are_constant(a, b) ? std::fmod(a.value(), b.value()) : a - b * trunc(a / b);
}

}  // namespace bvpkit
