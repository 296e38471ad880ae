#include "base/target/batch.hpp"
#include "base/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

constexpr size_t rows_at_once = 8;
constexpr size_t series_at_once = step == lanes ? 6 : 4;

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

/// Clenshaw's algorithm for several registers of positions at once, which hides its latency.
template <class Count>
void sum_series_at(Count count, const double* series, size_t terms, const double* positions, double factor,
                   double* out) {
  static constexpr LegendreRecurrence legendre;
  Batch x[series_at_once];      // NOLINT(modernize-avoid-c-arrays)
  Batch next[series_at_once];   // NOLINT(modernize-avoid-c-arrays)
  Batch after[series_at_once];  // NOLINT(modernize-avoid-c-arrays)
  for (size_t i = 0; i < count; ++i) {
    x[i] = Batch(2.0) * Batch::load_unaligned(positions + i * step) - Batch(1.0);
    next[i] = after[i] = Batch(0.0);
  }
  for (size_t l = terms; l-- > 0;) {
    for (size_t i = 0; i < count; ++i) {
      const Batch current = (Batch(series[l]) - Batch(legendre.fall[l + 1]) * after[i]) +
                            (Batch(legendre.rise[l]) * x[i]) * next[i];
      after[i] = next[i];
      next[i] = current;
    }
  }
  for (size_t i = 0; i < count; ++i) (next[i] * Batch(factor)).store_unaligned(out + i * step);
}

/// One derivative's part of a coupling.
struct CouplingTerm {
  const double* table;
  Batch factor;
};

template <class Terms, class Stages>
void couple_lanes(Terms count, Stages stages, const CouplingTerm* terms, const Coupling coupling,
                  const Slice partials, const Slice tile, const Slice taylor, size_t stride,
                  const Slice sizes) {
  const size_t order = coupling.order;
  for (size_t r = 0; r < stages; ++r) {
    Batch weights[max_order + 1];  // NOLINT(modernize-avoid-c-arrays)
    for (size_t t = 0; t < count; ++t) weights[t] = partials[t * stages + r] * terms[t].factor;
    const auto entry = [&](size_t c) {
      const size_t index = r * (order + stages) + c;
      // NOLINTNEXTLINE(modernize-avoid-c-arrays): the capture of one
      Batch total = weights[0] * Batch(terms[0].table[index]);
      for (size_t t = 1; t < count; ++t) total += weights[t] * Batch(terms[t].table[index]);
      return total;
    };
    for (size_t c = 0; c < order; ++c) taylor.set(r * stride + c, entry(c));
    for (size_t c = 0; c < stages; ++c) tile.set(r * stride + c, entry(order + c));
    sizes.set(r, xsimd::max(sizes[r], Batch(coupling.scale) * xsimd::abs(tile[r * stride])));
  }
}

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
  for (size_t i = 0; i < packs * lanes; i += series_at_once * step) {
    const size_t left = (packs * lanes - i) / step;
    with_fixed<1, series_at_once>(left < series_at_once ? left : series_at_once, [&](auto count) {
      sum_series_at(count, series, terms, reinterpret_cast<const double*>(positions) + i, factor,
                    reinterpret_cast<double*>(out) + i);
    });
  }
}

void couple(const Coupling& coupling, const Pack* partials, const Pack& widths, Pack* tile,
            Pack* taylor_columns, size_t stride, Pack* row_sizes) {
  const size_t table_size = coupling.stages * (coupling.order + coupling.stages);
  for (size_t offset = 0; offset < lanes; offset += step) {
    CouplingTerm terms[max_order + 1];  // NOLINT(modernize-avoid-c-arrays)
    size_t count = 0;
    const Batch inverse = Batch(1.0) / Slice(&widths, offset)[0];
    Batch power(1.0);
    for (size_t d = 0; coupling.derivatives >> d != 0; ++d, power *= inverse) {
      if ((coupling.derivatives >> d & 1U) != 0) terms[count++] = {coupling.tables + d * table_size, power};
    }
    with_fixed<1, 3>(count, [&](auto own_count) {
      with_fixed<5, 12>(coupling.stages, [&](auto stages) {
        // NOLINTNEXTLINE(modernize-avoid-c-arrays): the capture of one
        couple_lanes(own_count, stages, terms, coupling, Slice(partials, offset), Slice(tile, offset),
                     Slice(taylor_columns, offset), stride, Slice(row_sizes, offset));
      });
    });
  }
}

void add_multiple(const Pack* base, double factor, const Pack* change, size_t count, Pack* out) {
  for (size_t i = 0; i < count * lanes; i += step)
    Slice(out, i).set(0, Slice(base, i)[0] + Batch(factor) * Slice(change, i)[0]);
}

void spread(const double* points, size_t count, const Pack& lefts, const Pack& widths, Pack* out) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Batch left = Slice(&lefts, offset)[0];
    const Batch width = Slice(&widths, offset)[0];
    for (size_t q = 0; q < count; ++q) Slice(out, offset).set(q, left + Batch(points[q]) * width);
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
