#pragma once

#include <complex>
#include <type_traits>

#include "bvpkit/number.hpp"

namespace bvpkit {

/// A complex value in a generic callable: a pair of `Number`. It mixes with real values and with
/// `std::complex<double>`. Functions with a branch cut take their principal value.
class ComplexNumber {
 public:
  /// Zero.
  ComplexNumber() = default;
  /// From its two parts.
  ComplexNumber(const Number& real, const Number& imaginary) : real_(real), imaginary_(imaginary) {}
  // NOLINTBEGIN(google-explicit-constructor)
  /// A real value.
  template <class Real, class = std::enable_if_t<std::is_arithmetic_v<Real> || std::is_same_v<Real, Number>>>
  ComplexNumber(const Real& real) : real_(as_number(real)) {}
  /// A constant.
  ComplexNumber(const std::complex<double>& value) : real_(value.real()), imaginary_(value.imag()) {}
  // NOLINTEND(google-explicit-constructor)

  /// The real part.
  [[nodiscard]] const Number& real() const { return real_; }
  /// The imaginary part.
  [[nodiscard]] const Number& imag() const { return imaginary_; }

  // Friends, so that only a `ComplexNumber` finds them, and no call on real values becomes ambiguous.
  ///@{
  /// As for `std::complex`.
  friend ComplexNumber operator+(const ComplexNumber& a) { return a; }
  friend ComplexNumber operator-(const ComplexNumber& a) { return {-a.real_, -a.imaginary_}; }
  friend ComplexNumber operator+(const ComplexNumber& a, const ComplexNumber& b) {
    return {a.real_ + b.real_, a.imaginary_ + b.imaginary_};
  }
  friend ComplexNumber operator-(const ComplexNumber& a, const ComplexNumber& b) {
    return {a.real_ - b.real_, a.imaginary_ - b.imaginary_};
  }
  friend ComplexNumber operator*(const ComplexNumber& a, const ComplexNumber& b);
  friend ComplexNumber operator/(const ComplexNumber& a, const ComplexNumber& b);
  ComplexNumber& operator+=(const ComplexNumber& other) { return *this = *this + other; }
  ComplexNumber& operator-=(const ComplexNumber& other) { return *this = *this - other; }
  ComplexNumber& operator*=(const ComplexNumber& other) { return *this = *this * other; }
  ComplexNumber& operator/=(const ComplexNumber& other) { return *this = *this / other; }
  ///@}

  ///@{
  /// As for `std::complex`.
  friend Number real(const ComplexNumber& z) { return z.real_; }
  friend Number imag(const ComplexNumber& z) { return z.imaginary_; }
  friend ComplexNumber conj(const ComplexNumber& z) { return {z.real_, -z.imaginary_}; }
  /// The square of the modulus, which unlike the modulus is smooth at 0.
  friend Number norm(const ComplexNumber& z) { return z.real_ * z.real_ + z.imaginary_ * z.imaginary_; }
  friend Number abs(const ComplexNumber& z) { return sqrt(norm(z)); }
  friend Number arg(const ComplexNumber& z) { return atan2(z.imaginary_, z.real_); }
  ///@}

  ///@{
  /// As for `std::complex`.
  friend ComplexNumber pow(const ComplexNumber& base, const ComplexNumber& exponent);
  friend ComplexNumber sqrt(const ComplexNumber& z);
  friend ComplexNumber exp(const ComplexNumber& z);
  friend ComplexNumber log(const ComplexNumber& z);
  friend ComplexNumber sin(const ComplexNumber& z);
  friend ComplexNumber cos(const ComplexNumber& z);
  friend ComplexNumber tan(const ComplexNumber& z);
  friend ComplexNumber sinh(const ComplexNumber& z);
  friend ComplexNumber cosh(const ComplexNumber& z);
  friend ComplexNumber tanh(const ComplexNumber& z);
  friend ComplexNumber asin(const ComplexNumber& z);
  friend ComplexNumber acos(const ComplexNumber& z);
  friend ComplexNumber atan(const ComplexNumber& z);
  friend ComplexNumber asinh(const ComplexNumber& z);
  friend ComplexNumber acosh(const ComplexNumber& z);
  friend ComplexNumber atanh(const ComplexNumber& z);
  ///@}

 private:
  static Number as_number(const Number& real) { return real; }
  template <class Real>
  static Number as_number(const Real& real) {
    return static_cast<double>(real);
  }

  Number real_, imaginary_;
};

}  // namespace bvpkit
