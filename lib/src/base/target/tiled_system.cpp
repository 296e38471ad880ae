// Elimination a column of tiles at a time. It skips the tiles that are empty, as most are unless every
// equation has every unknown, and updates the others by whole products, which keep their operands in
// registers.
//
// Rows are exchanged only from the current column of tiles on, so L gains no tiles by that. A solve therefore
// makes each column's exchanges just before it applies that column.

#include "base/deadline.hpp"
#include "base/target/target.hpp"
#include "base/target/triangular.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

/// A larger system takes long enough for a time limit to look in.
constexpr size_t largest_quick = 200;

/// out -= tile * in
void subtract_tile(size_t size, const Slice tile, size_t width, const Column in, const Column out) {
  for (size_t r = 0; r < size; ++r) {
    Batch rest = out[r];
    for (size_t c = 0; c < size; ++c) rest -= tile[r * width + c] * in[c];
    out.set(r, rest);
  }
}

template <size_t Size>
void subtract_tile(Fixed<Size> /*size*/, const Slice tile, size_t width, const Column in, const Column out) {
  Batch values[Size];  // NOLINT(modernize-avoid-c-arrays): see batch.hpp
#pragma GCC unroll 12
  for (size_t c = 0; c < Size; ++c) values[c] = in[c];
#pragma GCC unroll 1
  for (size_t r = 0; r < Size; ++r) {
    Batch rest = out[r];
#pragma GCC unroll 12
    for (size_t c = 0; c < Size; ++c) rest -= tile[r * width + c] * values[c];
    out.set(r, rest);
  }
}

void swap_packs(Pack* first, Pack* second, size_t count) {
  for (size_t i = 0; i < count * lanes; i += step) {
    const Batch kept = Slice(first, i)[0];
    Slice(first, i).set(0, Slice(second, i)[0]);
    Slice(second, i).set(0, kept);
  }
}

/// The tiles of a system. The right-hand sides count as one more column of them, which is always filled.
struct Tiles {
  explicit Tiles(const LocalSystem& own)
      : system(own), size(own.tile), width(own.width), count(own.size / own.tile) {}

  [[nodiscard]] Pack* at(size_t row, size_t column) const {
    return system.matrix + (row * width + column) * size;
  }
  [[nodiscard]] size_t columns_in(size_t column) const { return column < count ? size : width - system.size; }
  [[nodiscard]] bool has(size_t row, size_t column) const {
    return column == count || system.filled[row * count + column] != 0;
  }

  void fill(size_t row, size_t column) const {
    if (has(row, column)) return;
    system.filled[row * count + column] = 1;
    for (size_t r = 0; r < size; ++r) {
      for (size_t i = 0; i < size * lanes; i += step)
        Slice(at(row, column) + r * width, i).set(0, Batch(0.0));
    }
  }

  const LocalSystem system;
  const size_t size, width, count;
};

class TileElimination {
 public:
  TileElimination(const LocalSystem& system, Pack* row_sizes, Pack* qualities)
      : tiles_(system), weights_(row_sizes), qualities_(qualities) {
    for (size_t i = 0; i < system.size * lanes; i += step)
      Slice(weights_, i).set(0, Batch(1.0) / Slice(weights_, i)[0]);
  }

  double run() {
    double smallest = 1;
    for (size_t j = 0; j < tiles_.count; ++j) {
      if (tiles_.system.size > largest_quick) check_deadline();
      lead_with(choose_leader(j), j);
      for (size_t offset = 0; offset < lanes; offset += step) {
        for (size_t c = 0; c < tiles_.size; ++c)
          smallest = least_of(eliminate_column(j, c, offset), smallest);
      }
      with_fixed<smallest_fixed, largest_fixed>(tiles_.size, [&](auto size) { update_rest(size, j); });
    }
    with_fixed<smallest_fixed, largest_fixed>(tiles_.size, [&](auto size) { finish_right_sides(size); });
    return smallest;
  }

 private:
  /// The equation that suits an unknown best, by the first entry of its tile. Without this choice the lanes
  /// would exchange all its rows one by one, and both equations would get the tiles of both.
  [[nodiscard]] size_t choose_leader(size_t j) const {
    constexpr double preference = 2;
    size_t leader = j;
    double best = 0;
    for (size_t i = j; i < tiles_.count; ++i) {
      if (!tiles_.has(i, j)) continue;
      const auto* const entries = reinterpret_cast<const double*>(tiles_.at(i, j));
      const auto* const weights = reinterpret_cast<const double*>(weights_ + i * tiles_.size);
      double score = 0;
      for (size_t l = 0; l < lanes; ++l) score += (entries[l] < 0 ? -entries[l] : entries[l]) * weights[l];
      if (!(score > best)) continue;
      leader = i;
      best = preference * score;
    }
    return leader;
  }

  void lead_with(size_t leader, size_t j) const {
    tiles_.system.leaders[j] = static_cast<std::uint32_t>(leader);
    for (size_t c = j; c <= tiles_.count && leader != j; ++c) {
      const bool had_own = tiles_.has(j, c);
      const bool had_other = tiles_.has(leader, c);
      if (!had_own && !had_other) continue;
      for (size_t r = 0; r < tiles_.size; ++r)
        swap_packs(tiles_.at(j, c) + r * tiles_.width, tiles_.at(leader, c) + r * tiles_.width,
                   tiles_.columns_in(c));
      if (c == tiles_.count) continue;
      tiles_.system.filled[j * tiles_.count + c] = had_other ? 1 : 0;
      tiles_.system.filled[leader * tiles_.count + c] = had_own ? 1 : 0;
    }
    if (leader != j) swap_packs(weights_ + j * tiles_.size, weights_ + leader * tiles_.size, tiles_.size);
    tiles_.fill(j, j);
  }

  /// Calls `visit(first, end)` for the rows below `pivot` that have entries in the column of tiles `j`.
  template <class Visit>
  void for_rows_below(size_t j, size_t pivot, Visit visit) const {
    visit(pivot + 1, (j + 1) * tiles_.size);
    for (size_t i = j + 1; i < tiles_.count; ++i) {
      if (tiles_.has(i, j)) visit(i * tiles_.size, (i + 1) * tiles_.size);
    }
  }

  void exchange(size_t j, size_t pivot, size_t row, const Mask& mask, size_t offset) const {
    const Slice a(tiles_.system.matrix, offset);
    const size_t other = row / tiles_.size;
    for (size_t c = j; c <= tiles_.count; ++c) {
      if (!tiles_.has(j, c) && !tiles_.has(other, c)) continue;
      tiles_.fill(j, c);
      tiles_.fill(other, c);
      for (size_t e = c * tiles_.size; e < c * tiles_.size + tiles_.columns_in(c); ++e)
        a.swap_where(mask, pivot * tiles_.width + e, row * tiles_.width + e);
    }
    Slice(weights_, offset).swap_where(mask, pivot, row);
  }

  /// Within its column of tiles only. Returns the quality of the pivot.
  [[nodiscard]] Batch eliminate_column(size_t j, size_t c, size_t offset) const {
    const size_t width = tiles_.width;
    const size_t pivot = j * tiles_.size + c;
    const Column column{Slice(tiles_.system.matrix + pivot, offset), width};
    const Slice weights(weights_, offset);
    const auto scaled = [&](size_t row) { return xsimd::abs(column[row]) * weights[row]; };

    const Batch to_beat = scaled(pivot) * Batch(reluctance);
    Batch best = to_beat;
    for_rows_below(j, pivot, [&](size_t first, size_t end) {
      for (size_t r = first; r < end; ++r) best = xsimd::max(best, scaled(r));
    });
    Batch pivot_rows = index_batch(pivot);
    if (Mask open = best > to_beat; xsimd::any(open)) {
      for_rows_below(j, pivot, [&](size_t first, size_t end) {
        for (size_t r = first; r < end; ++r) {
          const Mask mask = open & (scaled(r) == best);
          if (!xsimd::any(mask)) continue;
          open = open & ~mask;
          pivot_rows = xsimd::select(mask, index_batch(r), pivot_rows);
          exchange(j, pivot, r, mask, offset);
        }
      });
    }
    Slice(tiles_.system.pivots, offset).set(pivot, pivot_rows);

    Batch above(0.0);
    for (size_t i = 0; i <= j; ++i) {
      const size_t end = i < j ? (i + 1) * tiles_.size : pivot + 1;
      for (size_t r = tiles_.has(i, j) ? i * tiles_.size : end; r < end; ++r)
        above = xsimd::max(above, scaled(r));
    }
    const Batch quality = quality_of(scaled(pivot), above);
    Slice(qualities_, offset).set(pivot, quality);
    const Batch inverse = Batch(1.0) / column[pivot];
    column.set(pivot, inverse);
    with_fixed<0, largest_fixed - 1>(tiles_.size - 1 - c, [&](auto rest) {
      const Slice upper(tiles_.system.matrix + pivot * (width + 1), offset);
      for_rows_below(j, pivot, [&](size_t first, size_t end) {
        for (size_t r = first; r < end; ++r) {
          const Slice row(tiles_.system.matrix + r * width + pivot, offset);
          const Batch multiplier = row[0] * inverse;
          row.set(0, multiplier);
          for (size_t e = 0; e != rest; ++e) row.set(e + 1, row[e + 1] - multiplier * upper[e + 1]);
        }
      });
    });
    return quality;
  }

  /// The tiles at (`row`, `column`) less the product of those at (`row`, `inner`) and (`inner`, `column`).
  template <class Size>
  void subtract_product_at(Size size, size_t row, size_t inner, size_t column) const {
    const size_t width = tiles_.width;
    const size_t columns = tiles_.columns_in(column);
    const Pack* const left = tiles_.at(row, inner);
    const Pack* const right = tiles_.at(inner, column);
    const Pack* const target = tiles_.at(row, column);
    for (size_t offset = 0; offset < lanes; offset += step) {
      for (size_t e = 0; e < columns; ++e)
        subtract_tile(size, Slice(left, offset), width, {Slice(right + e, offset), width},
                      {Slice(target + e, offset), width});
    }
  }

  template <class Size>
  void update_rest(Size size, size_t j) const {
    for (size_t c = j + 1; c <= tiles_.count; ++c) {
      if (!tiles_.has(j, c)) continue;
      for (size_t offset = 0; offset < lanes; offset += step) {
        for (size_t e = 0; e < tiles_.columns_in(c); ++e) {
          substitute_forwards(size, Slice(tiles_.at(j, j), offset), tiles_.width, size,
                              {Slice(tiles_.at(j, c) + e, offset), tiles_.width});
        }
      }
    }
    for (size_t i = j + 1; i < tiles_.count; ++i) {
      for (size_t c = j + 1; c <= tiles_.count && tiles_.has(i, j); ++c) {
        if (!tiles_.has(j, c)) continue;
        tiles_.fill(i, c);
        subtract_product_at(size, i, j, c);
      }
    }
  }

  template <class Size>
  void finish_right_sides(Size size) const {
    for (size_t j = tiles_.count; j-- > 0;) {
      for (size_t c = j + 1; c < tiles_.count; ++c) {
        if (tiles_.has(j, c)) subtract_product_at(size, j, c, tiles_.count);
      }
      for (size_t offset = 0; offset < lanes; offset += step) {
        for (size_t e = 0; e < tiles_.columns_in(tiles_.count); ++e) {
          substitute_backwards(size, Slice(tiles_.at(j, j), offset), tiles_.width,
                               {Slice(tiles_.at(j, tiles_.count) + e, offset), tiles_.width});
        }
      }
    }
  }

  const Tiles tiles_;
  Pack* weights_;
  Pack* qualities_;
};

template <class Size>
void substitute_lanes(Size size, const Tiles& tiles, Pack* vector, size_t offset) {
  const auto part = [&](size_t j) { return Column{Slice(vector + j * size, offset), 1}; };
  const auto tile = [&](size_t row, size_t column) { return Slice(tiles.at(row, column), offset); };
  const Slice x(vector, offset);
  for (size_t j = 0; j < tiles.count; ++j) {
    const size_t leader = tiles.system.leaders[j];
    for (size_t r = 0; r < size && leader != j; ++r)
      x.swap_where(Mask(true), j * size + r, leader * size + r);
    for (size_t pivot = j * size; pivot < (j + 1) * size; ++pivot) {
      for_each_exchange(Slice(tiles.system.pivots, offset)[pivot], pivot, tiles.system.size,
                        [&](const Mask& mask, size_t r) { x.swap_where(mask, pivot, r); });
    }
    substitute_forwards(size, tile(j, j), tiles.width, size, part(j));
    for (size_t i = j + 1; i < tiles.count; ++i) {
      if (tiles.has(i, j)) subtract_tile(size, tile(i, j), tiles.width, part(j), part(i));
    }
  }
  for (size_t j = tiles.count; j-- > 0;) {
    for (size_t c = j + 1; c < tiles.count; ++c) {
      if (tiles.has(j, c)) subtract_tile(size, tile(j, c), tiles.width, part(c), part(j));
    }
    substitute_backwards(size, tile(j, j), tiles.width, part(j));
  }
}

}  // namespace

double factor_tiles(const LocalSystem& system, Pack* row_sizes, Pack* qualities) {
  return TileElimination(system, row_sizes, qualities).run();
}

void substitute_tiles(const LocalSystem& system, Pack* vector) {
  const Tiles tiles(system);
  for (size_t offset = 0; offset < lanes; offset += step) {
    with_fixed<smallest_fixed, largest_fixed>(
        tiles.size, [&](auto size) { substitute_lanes(size, tiles, vector, offset); });
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
