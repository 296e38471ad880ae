#pragma once

#include <cstddef>

#include "base/operation.hpp"

namespace bvpkit::detail {

struct Pack;

/// A row-major matrix of plain numbers, or some of its columns.
struct TableView {
  const double* data;
  std::size_t rows, columns, stride;
};

/// One small row-major matrix for each lane: `size` square columns, then right-hand sides up to `width`.
struct LocalSystem {
  Pack* matrix;
  Pack* pivots;
  std::size_t size, width;
};

/// The inner loops. They treat the lanes of a pack alike, and are compiled once for each instruction set.
struct Kernels {
  /// Runs arithmetic instructions on rows of `packs` packs each.
  using Run = void(const Instruction* begin, const Instruction* end, const Pack* constants, Pack* rows,
                   std::size_t packs);
  /// out[r] = factor * sum_c table(r, c) * in[c]
  using Multiply = void(const TableView& table, const Pack* in, const Pack& factor, Pack* out);
  /// out[r * stride + c] += factor * weights[r] * table(r, c)
  using AddWeighted = void(const TableView& table, const Pack* weights, const Pack& factor, Pack* out,
                           std::size_t stride);
  /// out[r] -= sum_c matrix[r * stride + c] * in[c]
  using SubtractProduct = void(const Pack* matrix, std::size_t rows, std::size_t columns, std::size_t stride,
                               const Pack* in, Pack* out);
  /// LU factorisation with threshold pivoting on rows divided by `row_sizes`, which it overwrites. It also
  /// solves for the right-hand sides. Returns the smallest pivot relative to the rest of its column.
  using Factor = double(const LocalSystem& system, Pack* row_sizes);
  /// Solves with the factors, in place.
  using Substitute = void(const LocalSystem& system, Pack* vector);
  /// out[p] = factor * sum_l series[l] * P_l(2 * positions[p] - 1), with the Legendre polynomials P_l
  using SumSeries = void(const double* series, std::size_t terms, const Pack* positions, std::size_t packs,
                         double factor, Pack* out);
  /// The largest magnitude in each lane, or infinity if one is NaN.
  using Peak = void(const Pack* values, std::size_t count, Pack* out);
  /// From samples of an error and of a solution at increasing `positions` in [0, 1], the largest
  /// |error| / (absolute + relative * |solution|) in `out[0]`, and in `out[1]` the same for the error less
  /// its linear interpolant.
  using WeighError = void(const Pack* error, const Pack* solution, const double* positions, std::size_t count,
                          const Pack& absolute, double relative, Pack* out);

  const char* name;
  Run* run;
  Multiply* multiply;
  AddWeighted* add_weighted;
  SubtractProduct* subtract_product;
  Factor* factor;
  Substitute* substitute;
  SumSeries* sum_series;
  Peak* peak;
  WeighError* weigh_error;
};

}  // namespace bvpkit::detail
