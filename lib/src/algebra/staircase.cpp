#include "algebra/staircase.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

#include "base/deadline.hpp"
#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

/// Shorter rows fill too few registers to pay for the call of a kernel.
constexpr size_t least_vector_width = 16;

struct AnySizes {
  size_t size, carried, border;
};

/// With sizes that the compiler knows, a step's loops unroll and its panel stays in registers.
template <size_t Size, size_t Carried>
struct FixedSizes {
  static constexpr size_t size = Size, carried = Carried, border = 0;
};

template <class Body>
auto with_sizes(const AnySizes& sizes, Body body) {
  switch (sizes.border == 0 && sizes.size < 10 ? sizes.size * 10 + sizes.carried : 0) {
    case 11: return body(FixedSizes<1, 1>());
    case 21: return body(FixedSizes<2, 1>());
    case 22: return body(FixedSizes<2, 2>());
    case 31: return body(FixedSizes<3, 1>());
    case 32: return body(FixedSizes<3, 2>());
    case 42: return body(FixedSizes<4, 2>());
    case 63: return body(FixedSizes<6, 3>());
    default: return body(sizes);
  }
}

double largest_in(const double* row, size_t count) {
  double most = 0;
  for (size_t c = 0; c < count; ++c) most = std::max(most, std::abs(row[c]));
  return most;
}

/// Eliminates the first `columns` columns, leaving multipliers below the diagonal and inverses on it.
[[gnu::always_inline]] inline bool eliminate(double* a, size_t rows, size_t width, size_t columns,
                                             double* row_sizes, std::uint16_t* pivots) {
  for (size_t r = 0; r < rows; ++r) row_sizes[r] = largest_in(a + r * width, width);
  for (size_t j = 0; j < columns; ++j) {
    size_t best = j;
    for (size_t r = j + 1; r < rows; ++r) {
      if (std::abs(a[r * width + j]) * row_sizes[best] > std::abs(a[best * width + j]) * row_sizes[r])
        best = r;
    }
    pivots[j] = static_cast<std::uint16_t>(best);
    if (best != j) {
      std::swap_ranges(a + j * width + j, a + (j + 1) * width, a + best * width + j);
      std::swap(row_sizes[j], row_sizes[best]);
    }
    if (!(std::abs(a[j * width + j]) > 0)) return false;
    const double inverse = a[j * width + j] = 1 / a[j * width + j];
    if (width >= least_vector_width) {
      kernels().eliminate_below(a + j * width + j, rows - j, width - j, width);
      continue;
    }
    for (size_t r = j + 1; r < rows; ++r) {
      const double multiplier = a[r * width + j] *= inverse;
      for (size_t c = j + 1; c < width; ++c) a[r * width + c] -= multiplier * a[j * width + c];
    }
  }
  return true;
}

[[gnu::always_inline]] inline void apply_elimination(const double* a, size_t rows, size_t width,
                                                     size_t columns, const std::uint16_t* pivots, double* y) {
  for (size_t j = 0; j < columns; ++j) {
    for (size_t r = j + 1; r < rows; ++r) {
      if (pivots[j] == r) std::swap(y[j], y[r]);
    }
    for (size_t r = j + 1; r < rows; ++r) y[r] -= a[r * width + j] * y[j];
  }
}

/// Solves for `x[0 ... size)`, given the `known` entries that follow them and the border.
[[gnu::always_inline]] inline void back_substitute(const double* a, size_t size, size_t known, size_t border,
                                                   const double* q, double* x) {
  const size_t width = size + known + border;
  for (size_t r = size; r-- > 0;) {
    double rest = x[r];
    for (size_t c = 0; c < border; ++c) rest -= a[r * width + size + known + c] * q[c];
    for (size_t c = size + known - 1; c > r; --c) rest -= a[r * width + c] * x[c];
    x[r] = rest * a[r * width + r];
  }
}

/// A carried row is scaled to size 1. Its factor stays in the panel, where that row's first entry was.
template <class Sizes>
bool factor_flight(Sizes sizes, size_t steps, double* panel, std::uint16_t* pivots, double* carry,
                   double* work) {
  const size_t size = sizes.size;
  const size_t rest = size + sizes.border;
  const size_t width = size + rest;
  const size_t rows = sizes.carried + size;
  for (size_t step = 0; step < steps; ++step, panel += rows * width, pivots += size) {
    for (size_t r = 0; r < sizes.carried; ++r) {
      for (size_t c = 0; c < size; ++c) panel[r * width + c] = carry[r * rest + c];
      for (size_t c = size; c < rest; ++c) panel[r * width + size + c] = carry[r * rest + c];
    }
    if constexpr (std::is_same_v<Sizes, AnySizes>) check_deadline();
    if (!eliminate(panel, rows, width, size, work, pivots)) return false;
    for (size_t r = 0; r < sizes.carried; ++r) {
      double* const row = panel + (size + r) * width + size;
      const double factor = 1 / largest_in(row, rest);
      for (size_t c = 0; c < rest; ++c) carry[r * rest + c] = row[c] * factor;
      row[0] = factor;
    }
  }
  return true;
}

/// `carry` holds the right sides of the carried rows, and has room for a whole panel's.
template <class Sizes>
void forward_flight(Sizes sizes, size_t steps, const double* panel, const std::uint16_t* pivots,
                    double* carry, double* z) {
  const size_t size = sizes.size;
  const size_t width = 2 * size + sizes.border;
  const size_t rows = sizes.carried + size;
  constexpr bool fixed = !std::is_same_v<Sizes, AnySizes>;
  std::array<double, 12> registers{};
  double* const y = fixed ? registers.data() : carry;
  if (fixed) std::copy_n(carry, sizes.carried, y);
  for (size_t step = 0; step < steps; ++step, panel += rows * width, pivots += size, z += size) {
    for (size_t r = 0; r < size; ++r) y[sizes.carried + r] = z[r];
    apply_elimination(panel, rows, width, size, pivots, y);
    for (size_t r = 0; r < size; ++r) z[r] = y[r];
    for (size_t r = 0; r < sizes.carried; ++r) y[r] = y[size + r] * panel[(size + r) * width + size];
  }
  if (fixed) std::copy_n(y, sizes.carried, carry);
}

template <class Sizes>
void backward_flight(Sizes sizes, size_t steps, const double* panels, const double* q, double* z) {
  const size_t panel_size = (sizes.carried + sizes.size) * (2 * sizes.size + sizes.border);
  for (size_t step = steps; step-- > 0;) {
    back_substitute(panels + step * panel_size, sizes.size, sizes.size, sizes.border, q,
                    z + step * sizes.size);
  }
}

}  // namespace

void Staircase::reset(size_t size, size_t border, size_t last, std::span<const size_t> places) {
  size_ = size;
  border_ = border;
  last_ = last;
  flights_.clear();
  size_t offset = 0;
  size_t carried = 0;
  for (size_t first = 0; first < last;) {
    while (carried < places.size() && places[carried] == first) ++carried;
    const size_t end = carried < places.size() ? places[carried] : last;
    flights_.push_back({first, end - first, carried, offset});
    offset += (end - first) * (carried + size) * width();
    first = end;
  }
  make_room(panels_, packs_for(offset));
  std::fill(panels_.begin(), panels_.end(), broadcast(0));
  side_rows_.assign(places.size() * places.size(), 0.0);
  pivots_.resize(last * size + places.size());
  work_.resize(places.size() + size);
}

bool Staircase::factor() {
  // The carried rows overwrite the side rows that they came from, and the next side row follows them.
  for (const Flight& flight : flights_) {
    const bool regular = with_sizes({size_, flight.carried, border_}, [&](auto sizes) {
      return factor_flight(sizes, flight.steps, panel(flight), pivots_.data() + flight.first * size_,
                           side_rows_.data(), work_.data());
    });
    if (!regular) return false;
  }
  const size_t rest = size_ + border_;
  return eliminate(side_rows_.data(), rest, rest, rest, work_.data(), pivots_.data() + last_ * size_);
}

void Staircase::solve(std::span<const double> side_values, double* z) {
  size_t joined = 0;
  for (const Flight& flight : flights_) {
    for (; joined < flight.carried; ++joined) work_[joined] = side_values[joined];
    with_sizes({size_, flight.carried, border_}, [&](auto sizes) {
      forward_flight(sizes, flight.steps, panel(flight), pivots_.data() + flight.first * size_, work_.data(),
                     z + flight.first * size_);
    });
  }
  const size_t rest = size_ + border_;
  double* const end = z + last_ * size_;
  for (size_t r = 0; r < rest; ++r) end[r] = r < joined ? work_[r] : side_values[r];
  apply_elimination(side_rows_.data(), rest, rest, rest, pivots_.data() + last_ * size_, end);
  back_substitute(side_rows_.data(), rest, 0, 0, nullptr, end);
  for (auto flight = flights_.rbegin(); flight != flights_.rend(); ++flight) {
    with_sizes({size_, flight->carried, border_}, [&](auto sizes) {
      backward_flight(sizes, flight->steps, panel(*flight), end + size_, z + flight->first * size_);
    });
  }
}

}  // namespace bvpkit::detail
