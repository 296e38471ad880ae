#pragma once

#include <cstdint>

namespace bvpkit::detail {

enum class Op : std::uint8_t {
  // Leaves of an expression.
  constant,
  variable,
  unknown,
  parameter,
  sample,
  // Evaluated outside the kernels.
  integral,
  call,
  // Three operands.
  select,
  // Two operands.
  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  less,
  // One operand.
  copy,
  negate,
  abs,
  sqrt,
  exp,
  expm1,
  log,
  log1p,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  erf,
  erfc,
};

/// An arithmetic operation on plain numbers. `less` gives 1, 0, or NaN if an operand is NaN.
double compute(Op op, double a, double b = 0, double c = 0);
long double compute_extended(Op op, long double a, long double b, long double c);

/// `rows[target] = op(rows[a], rows[b], rows[c])`. An operand with `constant_flag` indexes the constants.
struct Instruction {
  static constexpr std::uint32_t constant_flag = 1U << 31U;

  Op op;
  std::uint32_t target, a, b, c;
};

}  // namespace bvpkit::detail
