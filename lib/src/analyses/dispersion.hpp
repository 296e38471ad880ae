#pragma once

#include <vector>

#include "analyses/symbol.hpp"

namespace bvpkit::detail {

/// What the waves exp(i k t) of the frozen equations say about the spectrum: whether it has a lower end, how
/// dense it is, and how far it strays from the real axis.
class Dispersion {
 public:
  /// A cell of the plane of places and wave numbers.
  struct Wave {
    Complex value;
    size_t sample;
    double wave_number;
    /// The eigenvalues that Weyl's law gives the cell: dt dk / pi.
    double share;
  };

  Dispersion(const Symbol& symbol, double length);

  /// Whether Re lambda grows without bound with k, at every place. Then a half plane Re lambda < x holds
  /// finitely many eigenvalues.
  [[nodiscard]] bool is_elliptic() const { return is_elliptic_ && !waves_.empty(); }
  /// Whether ever shorter waves have ever lower values at some place.
  [[nodiscard]] bool is_bottomless() const { return is_bottomless_; }

  /// By increasing real part.
  [[nodiscard]] const std::vector<Wave>& waves() const { return waves_; }

  /// The real part up to which Weyl's law expects `count` more eigenvalues than up to `value`.
  [[nodiscard]] double advance(double value, double count) const;
  /// The largest imaginary part that an eigenvalue to the left of `value` has room for.
  [[nodiscard]] double height(double value) const;

 private:
  void inspect_short_waves(const FrozenPencil& sample, double wave_number);

  std::vector<Wave> waves_;
  /// The sum of the shares up to each wave.
  std::vector<double> counts_;
  bool is_elliptic_ = true;
  bool is_bottomless_ = false;
};

/// The shortest waves and layers that are looked for, as a multiple of 1 / length. Next to an end of the size
/// of the length, a mesh can be no finer than about 1e-13 of it.
inline constexpr double largest_wave_number = 1e10;

}  // namespace bvpkit::detail
