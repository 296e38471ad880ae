#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>

namespace bvpkit {
namespace detail {
class Graph;
struct Lease;
}  // namespace detail

class Comparison;

/// The scalar that a generic callable receives. It records what is done to it, so that the solver can
/// differentiate the equations exactly and evaluate them at many points at once.
///
/// Call functions unqualified, `sin(t)` and not `std::sin(t)`. A `Number` that came from the solver is
/// valid until the callable returns; any later use throws `InvalidInput`. It has the `std::numeric_limits` of
/// `double`.
class Number {
 public:
  /// Zero.
  Number() = default;
  /// A constant.
  constexpr Number(double constant) : value_(constant) {}  // NOLINT(google-explicit-constructor)
  /// 1 where it holds, and 0 elsewhere.
  Number(const Comparison& comparison);  // NOLINT(google-explicit-constructor)

  /// The plain value, without derivatives. Like a branch, it makes the solver call back for every point.
  [[nodiscard]] double value() const;

  ///@{
  /// As for `double`.
  Number& operator+=(const Number& other);
  Number& operator-=(const Number& other);
  Number& operator*=(const Number& other);
  Number& operator/=(const Number& other);
  ///@}

 private:
  friend class detail::Graph;
  const detail::Lease* lease_ = nullptr;
  std::uint32_t term_ = 0;
  std::uint32_t node_ = 0;
  double value_ = 0;
};

/// The outcome of comparing numbers. Pass it to `select`, which keeps the equations recordable, or use it as
/// a `bool`, after which the solver has to call back for every point.
///
/// `&&`, `||` and `!` on comparisons give a comparison. Both operands are evaluated, but the second may be
/// NaN where the first decides. Beside a plain `bool` a comparison is a `bool`, and the evaluation stops as
/// usual.
class Comparison {
 public:
  /// Whether it holds. This is a branch.
  operator bool() const;  // NOLINT(google-explicit-constructor)
  ///@{
  /// As for a `bool` variable.
  Comparison& operator=(bool holds) { return *this = Comparison(holds ? 1 : 0, holds); }
  Comparison& operator&=(bool other) { return other ? *this : *this = false; }
  Comparison& operator|=(bool other) { return other ? *this = true : *this; }
  ///@}

  ///@{
  /// The outcome is still recordable.
  friend Comparison operator&&(const Comparison& a, const Comparison& b);
  friend Comparison operator||(const Comparison& a, const Comparison& b);
  friend Comparison operator!(const Comparison& a);
  ///@}

  ///@{
  /// Among themselves comparisons count as `bool`. Without these, `Number` would serve as well.
  friend int operator+(const Comparison& a) { return a ? 1 : 0; }
  friend int operator-(const Comparison& a) { return a ? -1 : 0; }
  friend int operator+(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) + (b ? 1 : 0); }
  friend int operator-(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) - (b ? 1 : 0); }
  friend int operator*(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) * (b ? 1 : 0); }
  friend bool operator==(const Comparison& a, const Comparison& b) { return a - b == 0; }
  ///@}

 private:
  Comparison(const Number& indicator, bool holds) : indicator_(indicator), holds_(holds) {}
  friend class Number;
  friend Comparison operator<(const Number& a, const Number& b);
  friend Comparison operator<=(const Number& a, const Number& b);
  /// 1, 0, or NaN if an operand that counts is NaN.
  Number indicator_;
  /// What the same expression gives for `double`.
  bool holds_;
};

inline Number::Number(const Comparison& comparison) : Number(comparison.indicator_) {}

///@{
/// A recordable comparison.
Comparison operator<(const Number& a, const Number& b);
Comparison operator<=(const Number& a, const Number& b);
inline Comparison operator>(const Number& a, const Number& b) { return b < a; }
inline Comparison operator>=(const Number& a, const Number& b) { return b <= a; }
///@}
/// Like a branch, this makes the solver call back for every point.
inline bool operator==(const Number& a, const Number& b) { return a.value() == b.value(); }

/// `condition ? then : otherwise`. The alternative that is not chosen may be infinite or NaN.
Number select(const Comparison& condition, const Number& then, const Number& otherwise);
/// For a test that is a plain `bool`.
inline Number select(bool condition, const Number& then, const Number& otherwise) {
  return condition ? then : otherwise;
}

///@{
/// As for `double`.
inline Number operator+(const Number& a) { return a; }
Number operator-(const Number& a);
Number operator+(const Number& a, const Number& b);
Number operator-(const Number& a, const Number& b);
Number operator*(const Number& a, const Number& b);
Number operator/(const Number& a, const Number& b);
///@}

///@{
/// As the standard library's function of that name. `sign` is -1, 0 or 1.
Number pow(const Number& base, const Number& exponent);
Number atan2(const Number& y, const Number& x);
Number min(const Number& a, const Number& b);
Number max(const Number& a, const Number& b);
Number abs(const Number& a);
Number sign(const Number& a);
Number sqrt(const Number& a);
Number exp(const Number& a);
Number expm1(const Number& a);
Number log(const Number& a);
Number log1p(const Number& a);
Number sin(const Number& a);
Number cos(const Number& a);
Number tan(const Number& a);
Number asin(const Number& a);
Number acos(const Number& a);
Number atan(const Number& a);
Number sinh(const Number& a);
Number cosh(const Number& a);
Number tanh(const Number& a);
Number asinh(const Number& a);
Number acosh(const Number& a);
Number atanh(const Number& a);
Number erf(const Number& a);
Number erfc(const Number& a);
///@}

///@{
/// As in `<cmath>`, but `fmin` and `fmax` are `min` and `max`: they pass on a NaN.
inline Number fabs(const Number& a) { return abs(a); }
inline Number fmin(const Number& a, const Number& b) { return min(a, b); }
inline Number fmax(const Number& a, const Number& b) { return max(a, b); }
inline Number fdim(const Number& a, const Number& b) { return max(a - b, 0); }
inline Number fma(const Number& a, const Number& b, const Number& c) { return a * b + c; }
inline Number ldexp(const Number& a, int exponent) { return a * std::ldexp(1.0, exponent); }
Number copysign(const Number& size, const Number& signed_like);
Number exp2(const Number& a);
Number log2(const Number& a);
Number log10(const Number& a);
Number cbrt(const Number& a);
Number hypot(const Number& a, const Number& b);
Number hypot(const Number& a, const Number& b, const Number& c);
Number floor(const Number& a);
Number ceil(const Number& a);
Number trunc(const Number& a);
Number round(const Number& a);
/// With the sign of `a`.
Number fmod(const Number& a, const Number& b);
/// `gamma` in a problem file. That name is taken here: the C library's `gamma` is the logarithm.
Number tgamma(const Number& a);
Number lgamma(const Number& a);
///@}

///@{
/// Like a branch, this makes the solver call back for every point.
inline bool isnan(const Number& a) { return std::isnan(a.value()); }
inline bool isinf(const Number& a) { return std::isinf(a.value()); }
inline bool isfinite(const Number& a) { return std::isfinite(a.value()); }
///@}

///@{
/// The reciprocal of `cos`, `sin`, `tan`, `cosh`, `sinh` or `tanh`.
inline Number sec(const Number& a) { return 1 / cos(a); }
inline Number csc(const Number& a) { return 1 / sin(a); }
inline Number cot(const Number& a) { return 1 / tan(a); }
inline Number sech(const Number& a) { return 1 / cosh(a); }
inline Number csch(const Number& a) { return 1 / sinh(a); }
inline Number coth(const Number& a) { return 1 / tanh(a); }
///@}
/// a - b floor(a / b), with the sign of `b`.
Number mod(const Number& a, const Number& b);
/// 0 below zero, and 1 from there on.
Number heaviside(const Number& a);
/// The principal branch of Lambert's function W, for a >= -1/e.
Number lambertw(const Number& a);
/// Airy's function Ai.
Number airyai(const Number& a);
/// Airy's function Bi.
Number airybi(const Number& a);

///@{
/// Bessel's function J, Y, I or K. The order is a constant from -1000 to 1000; any other throws
/// `InvalidInput`.
Number besselj(const Number& order, const Number& a);
Number bessely(const Number& order, const Number& a);
Number besseli(const Number& order, const Number& a);
Number besselk(const Number& order, const Number& a);
///@}
/// The integral of exp(-a s) / s^order over s from 1 to infinity. The order is a whole constant from 0 to
/// 1000; any other throws `InvalidInput`.
Number expint(const Number& order, const Number& a);
/// Legendre's polynomial, with an order as for `expint`.
Number legendre(const Number& order, const Number& a);

// clang-format off
///@{
/// For `double`, which `<cmath>` lacks. As a template it gives way to a program's own of the same name.
template <class = void> double sec(double a) { return sec(Number(a)).value(); }
template <class = void> double csc(double a) { return csc(Number(a)).value(); }
template <class = void> double cot(double a) { return cot(Number(a)).value(); }
template <class = void> double sech(double a) { return sech(Number(a)).value(); }
template <class = void> double csch(double a) { return csch(Number(a)).value(); }
template <class = void> double coth(double a) { return coth(Number(a)).value(); }
template <class = void> double heaviside(double a) { return heaviside(Number(a)).value(); }
template <class = void> double lambertw(double a) { return lambertw(Number(a)).value(); }
template <class = void> double airyai(double a) { return airyai(Number(a)).value(); }
template <class = void> double airybi(double a) { return airybi(Number(a)).value(); }
template <class = void> double mod(double a, double b) { return mod(Number(a), Number(b)).value(); }
template <class = void> double besselj(double order, double a) { return besselj(order, Number(a)).value(); }
template <class = void> double bessely(double order, double a) { return bessely(order, Number(a)).value(); }
template <class = void> double besseli(double order, double a) { return besseli(order, Number(a)).value(); }
template <class = void> double besselk(double order, double a) { return besselk(order, Number(a)).value(); }
template <class = void> double expint(double order, double a) { return expint(order, Number(a)).value(); }
template <class = void> double legendre(double order, double a) { return legendre(order, Number(a)).value(); }
///@}
// clang-format on

/// A function of one variable that only exists for `double`, such as one of another library.
/// It returns its derivative of the given order, 0 being the value.
using ExternalFunction = std::function<double(double argument, std::size_t derivative)>;

/// `function(argument)`. The solver keeps a copy of `function` and asks only for the derivatives it needs:
/// none if the argument is the variable and the index is at most 1. It checks them against differences.
Number external(const ExternalFunction& function, const Number& argument);

}  // namespace bvpkit

/// \cond
// Those of `double`. Generic code, such as Eigen's, takes a type without them for an unsigned one.
template <>
class std::numeric_limits<bvpkit::Number> : public std::numeric_limits<double> {
  using Plain = std::numeric_limits<double>;

 public:
  static constexpr bool is_iec559 = false;

  static constexpr bvpkit::Number min() noexcept { return Plain::min(); }
  static constexpr bvpkit::Number max() noexcept { return Plain::max(); }
  static constexpr bvpkit::Number lowest() noexcept { return Plain::lowest(); }
  static constexpr bvpkit::Number epsilon() noexcept { return Plain::epsilon(); }
  static constexpr bvpkit::Number round_error() noexcept { return Plain::round_error(); }
  static constexpr bvpkit::Number infinity() noexcept { return Plain::infinity(); }
  static constexpr bvpkit::Number denorm_min() noexcept { return Plain::denorm_min(); }
  // NOLINTBEGIN(readability-identifier-naming)
  static constexpr bvpkit::Number quiet_NaN() noexcept { return Plain::quiet_NaN(); }
  static constexpr bvpkit::Number signaling_NaN() noexcept { return Plain::signaling_NaN(); }
  // NOLINTEND(readability-identifier-naming)
};

// With the two libraries where it is known to be harmless, `std::sin(x)` on a `Number` gets an error that
// says what to write. After `using std::sin`, a call of `sin(x)` still prefers the function above to this
// template.
#if defined(__GLIBCXX__) || defined(_LIBCPP_VERSION)
#define BVPKIT_EXPLAIN(name, ...)                                                                      \
  template <bool unqualified = false>                                                                  \
  ::bvpkit::Number name(__VA_ARGS__) {                                                                 \
    static_assert(unqualified, "bvpkit: for a Number, write " #name "(...), not std::" #name "(...)"); \
    return {};                                                                                         \
  }
#define BVPKIT_ONE(name) BVPKIT_EXPLAIN(name, const ::bvpkit::Number&)
#define BVPKIT_TWO(name) BVPKIT_EXPLAIN(name, const ::bvpkit::Number&, const ::bvpkit::Number&)
// clang-format off
namespace std {
BVPKIT_ONE(abs) BVPKIT_ONE(fabs) BVPKIT_ONE(sqrt) BVPKIT_ONE(cbrt) BVPKIT_ONE(exp) BVPKIT_ONE(exp2)
BVPKIT_ONE(expm1) BVPKIT_ONE(log) BVPKIT_ONE(log2) BVPKIT_ONE(log10) BVPKIT_ONE(log1p) BVPKIT_ONE(sin)
BVPKIT_ONE(cos) BVPKIT_ONE(tan) BVPKIT_ONE(asin) BVPKIT_ONE(acos) BVPKIT_ONE(atan) BVPKIT_ONE(sinh)
BVPKIT_ONE(cosh) BVPKIT_ONE(tanh) BVPKIT_ONE(asinh) BVPKIT_ONE(acosh) BVPKIT_ONE(atanh) BVPKIT_ONE(erf)
BVPKIT_ONE(erfc) BVPKIT_ONE(tgamma) BVPKIT_ONE(lgamma) BVPKIT_ONE(floor) BVPKIT_ONE(ceil) BVPKIT_ONE(trunc)
BVPKIT_ONE(round) BVPKIT_TWO(pow) BVPKIT_TWO(atan2) BVPKIT_TWO(hypot) BVPKIT_TWO(fmin) BVPKIT_TWO(fmax)
BVPKIT_TWO(fdim) BVPKIT_TWO(fmod) BVPKIT_TWO(copysign)
}  // namespace std
// clang-format on
#undef BVPKIT_TWO
#undef BVPKIT_ONE
#undef BVPKIT_EXPLAIN
#endif
/// \endcond
