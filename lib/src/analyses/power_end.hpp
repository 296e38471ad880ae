#pragma once

// Singular ends of a problem of second order, where its solutions follow powers of the distance d.

#include <cmath>
#include <vector>

#include "analyses/symbol.hpp"
#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// A second solve stops this many times farther off. Its error is larger, so the difference bounds the
/// first's.
inline constexpr double power_check_factor = 16;

/// An end that the interval has to stop short of.
struct PowerEnd {
  double place;
  /// 1 at the left end, and -1 at the right one.
  double inwards;
  /// NaN for a limit, whose functions show their own.
  double exponent;
  size_t condition;
  /// Of the stop from the end, and of the stop of the second solve as a multiple of that.
  double distance, second_factor = power_check_factor;
  /// The first solve's error is at most this many times the difference of the two.
  double error_factor = 1;

  [[nodiscard]] bool is_limit() const { return std::isnan(exponent); }
  [[nodiscard]] double stop(double factor) const { return place + inwards * factor * distance; }

  /// The same end with the exponent of one function.
  [[nodiscard]] PowerEnd of(const Piecewise& x) const;
};

/// The pencil is that of the stated form on a finite interval, with y = 0 in place of each limit. `unknowns`
/// are those that count. Throws `InvalidInput` if there is a limit that cannot be taken.
std::vector<PowerEnd> find_power_ends(const Form& stated, const Pencil& pencil,
                                      const MeshConstraints& constraints, size_t unknowns);

/// Whether every solution has infinitely many zeros next to an end, as in the potential -1 / t^2. Then the
/// spectrum has no lower end.
bool oscillates_at_an_end(const Symbol& symbol, const Interval& interval);

}  // namespace bvpkit::detail
