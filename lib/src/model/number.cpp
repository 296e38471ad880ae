#include "bvpkit/number.hpp"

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
Number sqrt(const Number& a) { return Graph::apply(Op::sqrt, a); }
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

}  // namespace bvpkit
