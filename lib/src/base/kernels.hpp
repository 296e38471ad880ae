#pragma once

#include <cstddef>
#include <cstdint>

#include "base/operation.hpp"

namespace bvpkit::detail {

struct Pack;

/// A row-major matrix of plain numbers, or some of its columns.
struct TableView {
  const double* data;
  std::size_t rows, columns, stride;
};

/// One small row-major matrix for each lane: `size` square columns, then right-hand sides up to `width`.
///
/// The square part consists of tiles with `tile` rows and columns, one for each equation and unknown. If
/// there are several, only those marked in `filled` are set, and the memory of the others is never read.
struct LocalSystem {
  Pack* matrix;
  Pack* pivots;
  std::size_t size, width, tile;
  /// Row by row.
  std::uint8_t* filled;
  /// For each row of tiles, the one that it changed places with before its pivots were chosen.
  std::uint32_t* leaders;
};

/// How one equation depends on one unknown, at the nodes.
struct Coupling {
  /// The basis of the unknown, as `Grid::table` gives it for derivative 0. The others follow it.
  const double* tables;
  std::size_t order, stages;
  /// A bit for each derivative that the equation has a partial derivative by.
  std::uint32_t derivatives;
  /// The typical size of the unknown.
  double scale;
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
  /// Sets a tile and its columns for the Taylor values, in rows that are `stride` apart. `partials` has a
  /// pack for each node of each derivative. The scaled first column raises the `row_sizes`.
  using Couple = void(const Coupling& coupling, const Pack* partials, const Pack& widths, Pack* tile,
                      Pack* taylor_columns, std::size_t stride, Pack* row_sizes);
  /// LU factorisation with threshold pivoting on rows divided by `row_sizes`, which it overwrites. It also
  /// solves for the right-hand sides. A pivot's quality is its share of the largest scaled entry of its
  /// column in U. It sets those, and returns the smallest.
  using Factor = double(const LocalSystem& system, Pack* row_sizes, Pack* qualities);
  /// Solves with the factors, in place.
  using Substitute = void(const LocalSystem& system, Pack* vector);
  /// One step of Gaussian elimination on plain numbers, by rows `stride` apart. The first entry is the
  /// inverse of the pivot, and those below it become the multipliers.
  using EliminateBelow = void(double* corner, std::size_t rows, std::size_t columns, std::size_t stride);
  /// out[p] = factor * sum_l series[l] * P_l(2 * positions[p] - 1), with the Legendre polynomials P_l
  using SumSeries = void(const double* series, std::size_t terms, const Pack* positions, std::size_t packs,
                         double factor, Pack* out);
  /// out[i] = base[i] + factor * change[i]
  using AddMultiple = void(const Pack* base, double factor, const Pack* change, std::size_t count, Pack* out);
  /// out[q] = lefts + points[q] * widths
  using Spread = void(const double* points, std::size_t count, const Pack& lefts, const Pack& widths,
                      Pack* out);
  /// sums[l] += sum_p values[p] * (2 * positions[p] - 1)^l for l < 3, and sums[3] rises to their peak.
  using SumMoments = void(const Pack* values, const Pack* positions, std::size_t count, Pack* sums);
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
  Couple* couple;
  Factor* factor;
  Substitute* substitute;
  EliminateBelow* eliminate_below;
  SumSeries* sum_series;
  AddMultiple* add_multiple;
  Spread* spread;
  SumMoments* sum_moments;
  Peak* peak;
  WeighError* weigh_error;
};

}  // namespace bvpkit::detail
