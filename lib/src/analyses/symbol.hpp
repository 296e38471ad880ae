#pragma once

#include <complex>
#include <functional>
#include <vector>

#include "adapt/size_field.hpp"
#include "analyses/pencil.hpp"
#include "base/matrix.hpp"
#include "collocation/layout.hpp"

namespace bvpkit::detail {

using Complex = std::complex<double>;

/// The equations of a pencil with their coefficients frozen at one place, and without their integrals.
/// exp(z t) solves them if P(z, lambda) = sum over d of (A_d + lambda B_d) z^d is singular.
struct FrozenPencil {
  /// Those of the highest derivatives, of the others, and of the derivatives of those others.
  struct Columns {
    explicit Columns(const Layout& layout);
    Eigen::ArrayXi highest, lower, raised;
  };

  /// Every derivative in terms of those below the order.
  [[nodiscard]] Matrix jets(double value) const;
  /// The matrix C of x' = C x, where x holds the derivatives below the order.
  [[nodiscard]] Matrix first_order_system(double value) const;
  /// The roots z of det P for a real lambda. None if a coefficient is not finite.
  [[nodiscard]] std::vector<Complex> rates(double value) const;
  [[nodiscard]] double fastest_rate(double value) const;
  /// The finite roots lambda of det P for z = i k: the dispersion relation. A root stands for its conjugate
  /// too, which belongs to -k, and each of them comes `multiplicity()` times.
  [[nodiscard]] std::vector<Complex> values(double wave_number) const;
  [[nodiscard]] size_t multiplicity() const { return layout->unknowns() == 1 ? 1 : 2; }
  /// The least real part among `values`. Infinite if there are none.
  [[nodiscard]] double lowest(double wave_number) const;

  /// No function that is confined to the room has a smaller wave number (Hardy's inequality).
  [[nodiscard]] double least_wave_number() const { return 0.5 / room; }
  [[nodiscard]] bool has_coefficients_of(const FrozenPencil& other) const {
    return a == other.a && b == other.b;
  }

  const Layout* layout;
  double place;
  /// The distance to the nearest end, breakpoint or point of a condition.
  double room;
  /// A row for each equation, and a column for each derivative of each unknown.
  Matrix a, b;
};

/// A pencil frozen at enough places to show its coefficients: evenly spread, and ever closer towards the
/// fixed points, the narrow features and the bottom of each well.
class Symbol {
 public:
  Symbol(const Pencil& pencil, const MeshConstraints& constraints);
  Symbol(const Symbol&) = delete;
  Symbol& operator=(const Symbol&) = delete;

  /// By increasing place. None lies on a fixed point.
  [[nodiscard]] const std::vector<FrozenPencil>& samples() const { return samples_; }
  [[nodiscard]] FrozenPencil at(double place) const { return freeze_(place); }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// Whether the samples reach the bottom of every well. There is a limit to their number.
  [[nodiscard]] bool is_complete() const { return is_complete_; }

 private:
  bool is_complete_ = false;
  Layout layout_;
  std::function<FrozenPencil(double)> freeze_;
  std::vector<FrozenPencil> samples_;
};

}  // namespace bvpkit::detail
