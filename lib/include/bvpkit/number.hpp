#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>

namespace bvpkit {
namespace detail {
class Graph;
}

/// The scalar that a generic callable receives. It records what is done to it, so that the solver can
/// differentiate the equations exactly and evaluate them at many points at once.
///
/// Call functions unqualified, `sin(t)` and not `std::sin(t)`. A `Number` that came from the solver is
/// valid until the callable returns.
class Number {
 public:
  Number() = default;
  Number(double constant) : value_(constant) {}  // NOLINT(google-explicit-constructor)

  /// The plain value, without derivatives. Like a branch, it makes the solver call back for every point.
  [[nodiscard]] double value() const;

  Number& operator+=(const Number& other);
  Number& operator-=(const Number& other);
  Number& operator*=(const Number& other);
  Number& operator/=(const Number& other);

 private:
  friend class detail::Graph;
  detail::Graph* graph_ = nullptr;
  std::uint32_t node_ = 0;
  double value_ = 0;
};

/// The outcome of comparing numbers. Pass it to `select`, which keeps the equations recordable, or use it as
/// a `bool`, after which the solver has to call back for every point.
class Comparison {
 public:
  operator bool() const { return indicator_.value() > 0; }  // NOLINT(google-explicit-constructor)

 private:
  explicit Comparison(const Number& indicator) : indicator_(indicator) {}
  friend Comparison operator<(const Number& a, const Number& b);
  friend Comparison operator<=(const Number& a, const Number& b);
  friend Number select(const Comparison& condition, const Number& then, const Number& otherwise);
  Number indicator_;
};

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
/// none if the argument is the variable and the index is at most 1.
Number external(const ExternalFunction& function, const Number& argument);

}  // namespace bvpkit
