// Compiled once for each instruction set. The linker keeps one copy of an inline function, possibly one
// with instructions that the processor lacks, so nothing here may call one that other files share.
#include "simd/kernels.hpp"

#include <limits>
#include <xsimd/xsimd.hpp>

#include "simd/pack.hpp"

namespace bvpkit::detail {
namespace {

using Batch = xsimd::batch<double>;
using Mask = xsimd::batch_bool<double>;
constexpr size_t step = Batch::size;

/// The lanes of an array of packs that one register holds.
class Slice {
 public:
  Slice(const Pack* packs, size_t offset)
      : base_(const_cast<double*>(reinterpret_cast<const double*>(packs)) + offset) {}

  Batch operator[](size_t index) const { return Batch::load_aligned(base_ + index * lanes); }
  void set(size_t index, const Batch& value) const { value.store_aligned(base_ + index * lanes); }

  void swap_where(const Mask& mask, size_t first, size_t second) const {
    const Batch a = (*this)[first];
    const Batch b = (*this)[second];
    set(first, xsimd::select(mask, b, a));
    set(second, xsimd::select(mask, a, b));
  }

 private:
  double* base_;
};

struct Operand {
  const double* data;
  size_t stride;

  Batch operator[](size_t index) const { return Batch::load_aligned(data + index * stride); }
};

Batch index_batch(size_t index) { return Batch(static_cast<double>(static_cast<long>(index))); }

void run_instruction(Op op, double* target, Operand a, Operand b, Operand c, size_t count) {
  const auto each = [&](auto function) {
    for (size_t i = 0; i < count; i += step) Batch(function(i)).store_aligned(target + i);
  };
  const auto one_by_one = [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) target[i] = compute(op, a.data[i * a.stride], b.data[i * b.stride]);
  };
  // xsimd's own reduction of large arguments is a shared inline function, and its functions do not all pass
  // NaN on.
  const auto within = [&](double limit, auto function) {
    for (size_t i = 0; i < count; i += step) {
      if (xsimd::all(xsimd::abs(a[i]) < Batch(limit))) {
        function(a[i]).store_aligned(target + i);
      } else {
        one_by_one(i, i + step);
      }
    }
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
    case Op::exp: return within(unbounded, [](const Batch& x) { return xsimd::exp(x); });
    case Op::log: return within(unbounded, [](const Batch& x) { return xsimd::log(x); });
    case Op::sin: return within(1e5, [](const Batch& x) { return xsimd::sin(x); });
    case Op::cos: return within(1e5, [](const Batch& x) { return xsimd::cos(x); });
    case Op::tan: return within(1e5, [](const Batch& x) { return xsimd::tan(x); });
    case Op::sinh: return within(700, [](const Batch& x) { return xsimd::sinh(x); });
    case Op::cosh: return within(700, [](const Batch& x) { return xsimd::cosh(x); });
    case Op::tanh: return within(unbounded, [](const Batch& x) { return xsimd::tanh(x); });
    default: return one_by_one(0, count);
  }
}

void run(const Instruction* begin, const Instruction* end, const Pack* constants, Pack* rows, size_t packs) {
  const auto operand = [&](std::uint32_t index) -> Operand {
    if ((index & Instruction::constant_flag) == 0)
      return {reinterpret_cast<double*>(rows + index * packs), 1};
    return {reinterpret_cast<const double*>(constants + (index ^ Instruction::constant_flag)), 0};
  };
  for (const Instruction* next = begin; next != end; ++next) {
    run_instruction(next->op, reinterpret_cast<double*>(rows + next->target * packs), operand(next->a),
                    operand(next->b), operand(next->c), packs * lanes);
  }
}

void multiply(TableView table, const Pack* in, const Pack& factor, Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice x(in, offset);
    const Slice y(out, offset);
    const Batch scale = Slice(&factor, offset)[0];
    // Four sums at a time hide the latency. They add the small coefficients of high degree first.
    for (size_t r = 0; r < table.rows; r += 4) {
      const auto row = [&](size_t ahead) { return r + ahead < table.rows ? r + ahead : r; };
      const double* const row0 = table.data + row(0) * table.stride;
      const double* const row1 = table.data + row(1) * table.stride;
      const double* const row2 = table.data + row(2) * table.stride;
      const double* const row3 = table.data + row(3) * table.stride;
      Batch sum0(0.0);
      Batch sum1(0.0);
      Batch sum2(0.0);
      Batch sum3(0.0);
      for (size_t c = table.columns; c-- > 0;) {
        const Batch value = x[c];
        sum0 += Batch(row0[c]) * value;
        sum1 += Batch(row1[c]) * value;
        sum2 += Batch(row2[c]) * value;
        sum3 += Batch(row3[c]) * value;
      }
      y.set(row(3), sum3 * scale);
      y.set(row(2), sum2 * scale);
      y.set(row(1), sum1 * scale);
      y.set(row(0), sum0 * scale);
    }
  }
}

void add_weighted(TableView table, const Pack* weights, const Pack& factor, Pack* out, size_t stride) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Batch scale = Slice(&factor, offset)[0];
    for (size_t r = 0; r < table.rows; ++r) {
      const Batch weight = Slice(weights, offset)[r] * scale;
      const Slice y(out + r * stride, offset);
      const double* const row = table.data + r * table.stride;
      for (size_t c = 0; c < table.columns; ++c) y.set(c, y[c] + weight * Batch(row[c]));
    }
  }
}

void subtract_product(const Pack* matrix, size_t rows, size_t columns, size_t stride, const Pack* in,
                      Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice x(in, offset);
    const Slice y(out, offset);
    for (size_t r = 0; r < rows; ++r) {
      const Slice row(matrix + r * stride, offset);
      Batch rest = y[r];
      for (size_t c = 0; c < columns; ++c) rest -= row[c] * x[c];
      y.set(r, rest);
    }
  }
}

/// Calls `swap(mask, row)` for each row that some lane exchanges with row `column`.
template <class Swap>
void for_each_exchange(const Batch& pivot_rows, size_t column, size_t size, Swap swap) {
  for (size_t r = column + 1; r < size && xsimd::any(pivot_rows >= index_batch(r)); ++r) {
    const Mask mask = pivot_rows == index_batch(r);
    if (xsimd::any(mask)) swap(mask, r);
  }
}

/// Keeps the diagonal unless another row is much better, so that the lanes seldom exchange rows.
Batch choose_pivot_rows(const Slice& a, const Slice& row_weights, size_t column, size_t size, size_t width) {
  constexpr double reluctance = 16;
  Batch best = xsimd::abs(a[column * width + column]) * row_weights[column] * Batch(reluctance);
  Batch rows = index_batch(column);
  for (size_t r = column + 1; r < size; ++r) {
    const Batch candidate = xsimd::abs(a[r * width + column]) * row_weights[r];
    rows = xsimd::select(candidate > best, index_batch(r), rows);
    best = xsimd::max(best, candidate);
  }
  return rows;
}

void back_substitute(const Slice& a, size_t size, size_t width, const Slice& x, size_t stride) {
  for (size_t r = size; r-- > 0;) {
    Batch rest = x[r * stride];
    for (size_t c = size - 1; c > r; --c) rest -= a[r * width + c] * x[c * stride];
    x.set(r * stride, rest * a[r * width + r]);
  }
}

double factor(LocalSystem system, Pack* row_sizes) {
  const size_t size = system.size;
  const size_t width = system.width;
  Batch smallest(1.0);
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice a(system.matrix, offset);
    const Slice weights(row_sizes, offset);
    for (size_t r = 0; r < size; ++r) weights.set(r, Batch(1.0) / weights[r]);
    for (size_t j = 0; j < size; ++j) {
      const Batch pivot_rows = choose_pivot_rows(a, weights, j, size, width);
      Slice(system.pivots, offset).set(j, pivot_rows);
      for_each_exchange(pivot_rows, j, size, [&](const Mask& mask, size_t r) {
        for (size_t c = 0; c < width; ++c) a.swap_where(mask, j * width + c, r * width + c);
        weights.swap_where(mask, j, r);
      });
      const Slice pivot_row(system.matrix + j * width, offset);
      Batch above(0.0);
      for (size_t r = 0; r <= j; ++r) above = xsimd::max(above, xsimd::abs(a[r * width + j]) * weights[r]);
      const Batch quality = xsimd::abs(pivot_row[j]) * weights[j] / above;
      smallest = xsimd::min(smallest, xsimd::select(quality > Batch(0.0), quality, Batch(0.0)));
      const Batch inverse = Batch(1.0) / pivot_row[j];
      pivot_row.set(j, inverse);
      for (size_t r = j + 1; r < size; ++r) {
        const Slice row(system.matrix + r * width, offset);
        const Batch multiplier = row[j] * inverse;
        row.set(j, multiplier);
        if (xsimd::all(row[j] == Batch(0.0))) continue;
        for (size_t c = j + 1; c < width; ++c) row.set(c, row[c] - multiplier * pivot_row[c]);
      }
    }
    for (size_t c = size; c < width; ++c)
      back_substitute(a, size, width, Slice(system.matrix + c, offset), width);
  }
  alignas(Batch) double values[step];  // NOLINT(modernize-avoid-c-arrays): see the top of this file
  smallest.store_aligned(values);
  double result = 1;
  for (const double value : values) result = value < result ? value : result;
  return result;
}

void substitute(LocalSystem system, Pack* vector) {
  const size_t size = system.size;
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice a(system.matrix, offset);
    const Slice x(vector, offset);
    for (size_t j = 0; j < size; ++j) {
      for_each_exchange(Slice(system.pivots, offset)[j], j, size,
                        [&](const Mask& mask, size_t r) { x.swap_where(mask, j, r); });
    }
    for (size_t r = 1; r < size; ++r) {
      Batch rest = x[r];
      for (size_t c = 0; c < r; ++c) rest -= a[r * system.width + c] * x[c];
      x.set(r, rest);
    }
    back_substitute(a, size, system.width, x, 1);
  }
}

/// P_{l+1} = rise[l] * x * P_l - fall[l] * P_{l-1}
struct LegendreRecurrence {
  double rise[max_coefficients + 1]{};  // NOLINT(modernize-avoid-c-arrays)
  double fall[max_coefficients + 1]{};  // NOLINT(modernize-avoid-c-arrays)

  constexpr LegendreRecurrence() {
    for (size_t l = 0; l <= max_coefficients; ++l) {
      const auto degree = static_cast<double>(l);
      rise[l] = (2 * degree + 1) / (degree + 1);
      fall[l] = degree / (degree + 1);
    }
  }
};

void sum_series(const double* series, size_t terms, const Pack* positions, size_t packs, double factor,
                Pack* out) {
  static constexpr LegendreRecurrence legendre;
  for (size_t i = 0; i < packs * lanes; i += step) {
    const Batch x = Batch(2.0) * Slice(positions, i)[0] - Batch(1.0);
    Batch next(0.0);
    Batch after(0.0);
    for (size_t l = terms; l-- > 0;) {  // Clenshaw's algorithm
      const Batch current =
          (Batch(series[l]) - Batch(legendre.fall[l + 1]) * after) + (Batch(legendre.rise[l]) * x) * next;
      after = next;
      next = current;
    }
    Slice(out, i).set(0, next * Batch(factor));
  }
}

void weigh_error(const Pack* error, const Pack* solution, const double* positions, size_t count,
                 const Pack& absolute, double relative, Pack* out) {
  const Batch zero(0.0);
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice e(error, offset);
    const Slice x(solution, offset);
    const Batch slope = e[count - 1] - e[0];
    Batch whole = zero;
    Batch local = zero;
    Batch poison = zero;
    for (size_t q = 0; q + 1 < count; ++q) {
      // The tolerance is tightest where |x| is least, and that may be between two samples.
      const Batch bend = (x[q + 2 < count ? q + 2 : q + 1] - x[q + 1]) - (x[q] - x[q > 0 ? q - 1 : q]);
      const Batch least = xsimd::max(xsimd::min(x[q], x[q + 1]), -xsimd::max(x[q], x[q + 1]));
      const Batch size = xsimd::max(zero, least - Batch(0.125) * xsimd::abs(bend));
      const Batch weight = Batch(1.0) / (Slice(&absolute, offset)[0] + Batch(relative) * size);
      whole = xsimd::max(whole, xsimd::max(xsimd::abs(e[q]), xsimd::abs(e[q + 1])) * weight);
      local = xsimd::max(local, xsimd::abs(e[q] - e[0] - slope * Batch(positions[q])) * weight);
      poison += (e[q] + x[q]) * zero;
    }
    Slice(out, offset).set(0, xsimd::select(poison == zero, whole, Batch(unbounded)));
    Slice(out, offset).set(1, xsimd::select(poison == zero, local, Batch(unbounded)));
  }
}

}  // namespace

extern const Kernels BVPKIT_KERNELS;
const Kernels BVPKIT_KERNELS = {xsimd::default_arch::name(),
                                run,
                                multiply,
                                add_weighted,
                                subtract_product,
                                factor,
                                substitute,
                                sum_series,
                                weigh_error};

}  // namespace bvpkit::detail
