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
/// valid until the callable returns; any later use throws `InvalidInput`.
class Number {
 public:
  Number() = default;
  constexpr Number(double constant) : value_(constant) {}  // NOLINT(google-explicit-constructor)
  /// 1 where it holds, and 0 elsewhere.
  Number(const Comparison& comparison);  // NOLINT(google-explicit-constructor)

  /// The plain value, without derivatives. Like a branch, it makes the solver call back for every point.
  [[nodiscard]] double value() const;

  Number& operator+=(const Number& other);
  Number& operator-=(const Number& other);
  Number& operator*=(const Number& other);
  Number& operator/=(const Number& other);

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
  operator bool() const;  // NOLINT(google-explicit-constructor)
  Comparison& operator=(bool holds) { return *this = Comparison(holds ? 1 : 0, holds); }
  Comparison& operator&=(bool other) { return other ? *this : *this = false; }
  Comparison& operator|=(bool other) { return other ? *this = true : *this; }

  friend Comparison operator&&(const Comparison& a, const Comparison& b);
  friend Comparison operator||(const Comparison& a, const Comparison& b);
  friend Comparison operator!(const Comparison& a);

  // Among themselves comparisons count as `bool`. Without these, `Number` would serve as well.
  friend int operator+(const Comparison& a) { return a ? 1 : 0; }
  friend int operator-(const Comparison& a) { return a ? -1 : 0; }
  friend int operator+(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) + (b ? 1 : 0); }
  friend int operator-(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) - (b ? 1 : 0); }
  friend int operator*(const Comparison& a, const Comparison& b) { return (a ? 1 : 0) * (b ? 1 : 0); }
  friend bool operator==(const Comparison& a, const Comparison& b) { return a - b == 0; }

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

Comparison operator<(const Number& a, const Number& b);
Comparison operator<=(const Number& a, const Number& b);
inline Comparison operator>(const Number& a, const Number& b) { return b < a; }
inline Comparison operator>=(const Number& a, const Number& b) { return b <= a; }
inline bool operator==(const Number& a, const Number& b) { return a.value() == b.value(); }

/// `condition ? then : otherwise`. The alternative that is not chosen may be infinite or NaN.
Number select(const Comparison& condition, const Number& then, const Number& otherwise);
inline Number select(bool condition, const Number& then, const Number& otherwise) {
  return condition ? then : otherwise;
}

inline Number operator+(const Number& a) { return a; }
Number operator-(const Number& a);
Number operator+(const Number& a, const Number& b);
Number operator-(const Number& a, const Number& b);
Number operator*(const Number& a, const Number& b);
Number operator/(const Number& a, const Number& b);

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

/// A function of one variable that only exists for `double`, such as a table or a special function.
/// It returns its derivative of the given order, 0 being the value.
using ExternalFunction = std::function<double(double argument, std::size_t derivative)>;

/// `function(argument)`. The solver keeps a copy of `function` and asks only for the derivatives it needs:
/// none if the argument is the variable and the index is at most 1. It checks them against differences.
Number external(const ExternalFunction& function, const Number& argument);

}  // namespace bvpkit

/// Those of `double`. Generic code, such as Eigen's, takes a type without them for an unsigned one.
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
