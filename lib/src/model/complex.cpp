#include "bvpkit/complex.hpp"

#include <numbers>

#include "model/graph.hpp"

namespace bvpkit {
namespace {

using detail::Graph;
using detail::is_real;

/// A part that is 0 stays so, even if the factor is infinite.
ComplexNumber scaled(const ComplexNumber& z, const Number& factor) {
  return {z.real() * factor, is_real(z) ? Number() : z.imag() * factor};
}

/// A negative real value has the angle pi, whatever the sign of its zero.
Number angle_of(const ComplexNumber& z) { return is_real(z) ? atan2(0, z.real()) : arg(z); }

ComplexNumber times_i(const ComplexNumber& z) { return {-z.imag(), z.real()}; }

ComplexNumber from_polar(const Number& modulus, const Number& angle) {
  return scaled({cos(angle), sin(angle)}, modulus);
}

ComplexNumber repeated_product(const ComplexNumber& base, int exponent) {
  if (exponent < 0) return 1 / repeated_product(base, -exponent);
  if (exponent < 2) return exponent == 0 ? 1 : base;
  const ComplexNumber root = repeated_product(base, exponent / 2);
  return exponent % 2 == 0 ? root * root : root * root * base;
}

}  // namespace

ComplexNumber operator*(const ComplexNumber& a, const ComplexNumber& b) {
  if (is_real(b)) return scaled(a, b.real());
  if (is_real(a)) return scaled(b, a.real());
  const bool are_conjugate = Graph::same(a.real(), b.real()) &&
                             (Graph::same(a.imag(), -b.imag()) || Graph::same(-a.imag(), b.imag()));
  if (are_conjugate) return norm(a);
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

ComplexNumber operator/(const ComplexNumber& a, const ComplexNumber& b) {
  if (is_real(b)) return {a.real() / b.real(), is_real(a) ? Number() : a.imag() / b.real()};
  return a * conj(b) / norm(b);
}

ComplexNumber pow(const ComplexNumber& base, const ComplexNumber& exponent) {
  constexpr double highest_multiplied = 64;
  if (!is_real(exponent)) return exp(exponent * log(base));
  const Number& power = exponent.real();
  if (Graph::is_constant(power) && std::abs(power.value()) <= highest_multiplied &&
      power.value() == std::floor(power.value()))
    return repeated_product(base, static_cast<int>(power.value()));
  return from_polar(pow(norm(base), power / 2), power * angle_of(base));
}

ComplexNumber sqrt(const ComplexNumber& z) { return pow(z, 0.5); }
ComplexNumber exp(const ComplexNumber& z) { return from_polar(exp(z.real()), z.imag()); }
ComplexNumber log(const ComplexNumber& z) { return {log(norm(z)) / 2, angle_of(z)}; }

ComplexNumber sin(const ComplexNumber& z) {
  return {sin(z.real()) * cosh(z.imag()), cos(z.real()) * sinh(z.imag())};
}
ComplexNumber cos(const ComplexNumber& z) {
  return {cos(z.real()) * cosh(z.imag()), -sin(z.real()) * sinh(z.imag())};
}
ComplexNumber sinh(const ComplexNumber& z) {
  return {sinh(z.real()) * cos(z.imag()), cosh(z.real()) * sin(z.imag())};
}
ComplexNumber cosh(const ComplexNumber& z) {
  return {cosh(z.real()) * cos(z.imag()), sinh(z.real()) * sin(z.imag())};
}

/// (tanh x cos y + i sin y) / (cos y + i tanh x sin y), which does not overflow.
ComplexNumber tanh(const ComplexNumber& z) {
  const Number ratio = tanh(z.real());
  return ComplexNumber(ratio * cos(z.imag()), sin(z.imag())) /
         ComplexNumber(cos(z.imag()), ratio * sin(z.imag()));
}

ComplexNumber tan(const ComplexNumber& z) { return -times_i(tanh(times_i(z))); }

ComplexNumber asinh(const ComplexNumber& z) { return log(z + sqrt(z * z + 1)); }
ComplexNumber acosh(const ComplexNumber& z) { return log(z + sqrt(z + 1) * sqrt(z - 1)); }
ComplexNumber atanh(const ComplexNumber& z) { return (log(1 + z) - log(1 - z)) / 2; }
ComplexNumber asin(const ComplexNumber& z) { return -times_i(asinh(times_i(z))); }
ComplexNumber acos(const ComplexNumber& z) { return std::numbers::pi / 2 - asin(z); }
ComplexNumber atan(const ComplexNumber& z) { return -times_i(atanh(times_i(z))); }

}  // namespace bvpkit
