#include <cstdint>
#include <numbers>

#include "base/target/batch.hpp"
#include "base/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

struct Operand {
  const double* data;
  size_t stride;

  Batch operator[](size_t index) const { return Batch::load_unaligned(data + index * stride); }
};

/// xsimd converts the argument of an exponential to an integer, which must not overflow.
Batch clipped(const Batch& x, double limit) { return xsimd::clip(x, Batch(-limit), Batch(limit)); }

/// x^b = 2^(b e) m^b with x = 2^e m and m near 1. The product b e is split so that it is exact, which leaves
/// an error of about two units in the last place. For |b| < 1, as in a weakly singular kernel.
Batch moderate_power(const Batch& x, const Batch& b) {
  xsimd::batch<std::int64_t> exponent;
  static_cast<void>(xsimd::frexp(x * Batch(std::numbers::sqrt2 / 2), exponent));
  const Batch e = xsimd::to_float(exponent);
  const Batch head = xsimd::nearbyint(b * Batch(0x1p30)) * Batch(0x1p-30);
  const Batch whole = xsimd::nearbyint(head * e);
  const Batch rest = (head * e - whole) + (b - head) * e;
  return xsimd::ldexp(
      xsimd::exp(b * xsimd::log(xsimd::ldexp(x, -exponent)) + Batch(std::numbers::ln2) * rest),
      xsimd::to_int(whole));
}

/// Out of line, which keeps the loop over the cheap operations short.
[[gnu::noinline]] void apply_function(Op op, double* target, const Operand& a, const Operand& b,
                                      size_t count) {
  const auto one_by_one = [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) target[i] = compute(op, a.data[i * a.stride], b.data[i * b.stride]);
  };
  // xsimd's own reduction of large arguments is a shared inline function, and its functions do not all pass
  // NaN on.
  const auto within = [&](double limit, auto function) {
    for (size_t i = 0; i < count; i += step) {
      if (xsimd::all(xsimd::abs(a[i]) < Batch(limit))) {
        function(a[i]).store_unaligned(target + i);
      } else {
        one_by_one(i, i + step);
      }
    }
  };
  switch (op) {
    case Op::exp: return within(unbounded, [](const Batch& x) { return xsimd::exp(clipped(x, 1000)); });
    case Op::log: return within(unbounded, [](const Batch& x) { return xsimd::log(x); });
    case Op::sin: return within(1e5, [](const Batch& x) { return xsimd::sin(x); });
    case Op::cos: return within(1e5, [](const Batch& x) { return xsimd::cos(x); });
    case Op::tan: return within(1e5, [](const Batch& x) { return xsimd::tan(x); });
    case Op::sinh: return within(700, [](const Batch& x) { return xsimd::sinh(x); });
    case Op::cosh: return within(700, [](const Batch& x) { return xsimd::cosh(x); });
    case Op::tanh: return within(unbounded, [](const Batch& x) { return xsimd::tanh(clipped(x, 100)); });
    case Op::power:
      for (size_t i = 0; i < count; i += step) {
        if (xsimd::all((a[i] > Batch(1e-300)) & (a[i] < Batch(1e300)) & (xsimd::abs(b[i]) < Batch(1.0)))) {
          moderate_power(a[i], b[i]).store_unaligned(target + i);
        } else {
          one_by_one(i, i + step);
        }
      }
      return;
    default: return one_by_one(0, count);
  }
}

[[gnu::always_inline]] inline void apply(Op op, double* target, Operand a, Operand b, Operand c,
                                         size_t count) {
  const auto each = [&](auto function) {
    for (size_t i = 0; i < count; i += step) Batch(function(i)).store_unaligned(target + i);
  };
  const Batch zero(0.0);
  const Batch one(1.0);
  const Batch nan(not_a_number);
  switch (op) {
    case Op::add: return each([&](size_t i) { return a[i] + b[i]; });
    case Op::subtract: return each([&](size_t i) { return a[i] - b[i]; });
    case Op::multiply: return each([&](size_t i) { return a[i] * b[i]; });
    case Op::divide: return each([&](size_t i) { return a[i] / b[i]; });
    case Op::copy: return each([&](size_t i) { return a[i]; });
    case Op::negate: return each([&](size_t i) { return -a[i]; });
    case Op::abs: return each([&](size_t i) { return xsimd::abs(a[i]); });
    case Op::sqrt: return each([&](size_t i) { return xsimd::sqrt(a[i]); });
    case Op::less:
      return each(
          [&](size_t i) { return xsimd::select(a[i] < b[i], one, xsimd::select(a[i] >= b[i], zero, nan)); });
    case Op::select:
      return each(
          [&](size_t i) { return xsimd::select(a[i] > zero, b[i], xsimd::select(a[i] == zero, c[i], nan)); });
    default: return apply_function(op, target, Operand(a), Operand(b), count);
  }
}

}  // namespace

void run(const Instruction* begin, const Instruction* end, const Pack* constants, Pack* rows, size_t packs) {
  const auto operand = [&](std::uint32_t index) -> Operand {
    if ((index & Instruction::constant_flag) == 0)
      return {reinterpret_cast<double*>(rows + index * packs), 1};
    return {reinterpret_cast<const double*>(constants + (index ^ Instruction::constant_flag)), 0};
  };
  for (const Instruction* next = begin; next != end; ++next) {
    apply(next->op, reinterpret_cast<double*>(rows + next->target * packs), operand(next->a),
          operand(next->b), operand(next->c), packs * lanes);
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
