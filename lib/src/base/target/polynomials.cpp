#include "base/target/batch.hpp"
#include "base/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

constexpr size_t rows_at_once = 8;

/// Independent sums hide the latency. They add the small coefficients of high degree first.
template <class Rows>
void multiply_rows(Rows rows, const TableView& table, const Slice& x, const Batch& scale, const Slice& y) {
  Batch sums[rows_at_once];  // NOLINT(modernize-avoid-c-arrays): see batch.hpp
  for (size_t r = 0; r < rows; ++r) sums[r] = Batch(0.0);
  for (size_t c = table.columns; c-- > 0;) {
    const Batch value = x[c];
    for (size_t r = 0; r < rows; ++r) sums[r] += Batch(table.data[r * table.stride + c]) * value;
  }
  for (size_t r = 0; r < rows; ++r) y.set(r, sums[r] * scale);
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

}  // namespace

void multiply(const TableView& table, const Pack* in, const Pack& factor, Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    for (size_t r = 0; r < table.rows; r += rows_at_once) {
      const TableView part{table.data + r * table.stride, table.rows - r, table.columns, table.stride};
      with_fixed<1, rows_at_once>(part.rows < rows_at_once ? part.rows : rows_at_once, [&](auto rows) {
        multiply_rows(rows, part, Slice(in, offset), Slice(&factor, offset)[0], Slice(out + r, offset));
      });
    }
  }
}

void add_weighted(const TableView& table, const Pack* weights, const Pack& factor, Pack* out, size_t stride) {
  const TableView own = table;  // which no store can change
  with_fixed<1, 12>(own.columns, [&](auto columns) {
    for (size_t offset = 0; offset < lanes; offset += step) {
      const Batch scale = Slice(&factor, offset)[0];
      for (size_t r = 0; r < own.rows; ++r) {
        const Batch weight = Slice(weights, offset)[r] * scale;
        const Slice y(out + r * stride, offset);
        const double* const row = own.data + r * own.stride;
        for (size_t c = 0; c < columns; ++c) y.set(c, y[c] + weight * Batch(row[c]));
      }
    }
  });
}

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

}  // namespace bvpkit::detail::BVPKIT_TARGET
