#include "base/operation.hpp"

#include <cmath>

#include "base/limits.hpp"

namespace bvpkit::detail {

namespace {

template <class Real>
Real compute_in(Op op, Real a, Real b, Real c) {
  switch (op) {
    case Op::select: return std::isnan(a) ? a : (a != 0 ? b : c);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::less: return std::isunordered(a, b) ? not_a_number : static_cast<double>(a < b);
    case Op::copy: return a;
    case Op::negate: return -a;
    case Op::abs: return std::abs(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::expm1: return std::expm1(a);
    case Op::log: return std::log(a);
    case Op::log1p: return std::log1p(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::asinh: return std::asinh(a);
    case Op::acosh: return std::acosh(a);
    case Op::atanh: return std::atanh(a);
    case Op::erf: return std::erf(a);
    case Op::erfc: return std::erfc(a);
    default: return not_a_number;
  }
}

}  // namespace

double compute(Op op, double a, double b, double c) { return compute_in(op, a, b, c); }

long double compute_extended(Op op, long double a, long double b, long double c) {
  return compute_in(op, a, b, c);
}

}  // namespace bvpkit::detail
