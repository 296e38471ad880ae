#pragma once

#include <functional>
#include <vector>

#include "collocation/kernel.hpp"
#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// How finely intervals are divided for the quadrature. A finer rule shows the error of a coarser one.
struct Fineness {
  size_t extra_panels = 0;
  /// The longest gap between points.
  double spacing = unbounded;
};

/// The composite Gauss rule for one kernel along a piecewise polynomial. Each panel is one pack of points.
class Quadrature {
 public:
  /// `kernel` and `x` must outlive it.
  Quadrature(const Kernel& kernel, const Piecewise& x, Fineness fineness);

  struct Panel {
    size_t interval;
    /// Within the interval, from 0 to 1.
    double from, to;
    /// The panels that do not depend on t are numbered by increasing place. The others have none.
    size_t number;
  };
  static constexpr size_t unnumbered = ~size_t{0};

  /// Takes a panel, an argument of the kernel, and the integral's derivative by its value at each point.
  using Visitor = std::function<void(const Panel&, size_t argument, const Pack& weights)>;

  /// The integral at a position of an interval. With a visitor, also its derivatives.
  double integrate(size_t interval, double position, const Visitor& visitor = {});

  [[nodiscard]] static Pack positions(const Panel& panel);
  /// A derivative of an unknown of any piecewise polynomial on this mesh, at the points of a panel.
  [[nodiscard]] static Pack sample(const Piecewise& x, const Panel& panel, const Kernel::Argument& argument);
  [[nodiscard]] const std::vector<Panel>& numbered_panels() const { return numbered_; }
  [[nodiscard]] const Kernel& kernel() const { return kernel_; }

 private:
  void choose_panels(double low, double high, double t);
  void load(const Panel& panel, Pack* column, size_t stride) const;

  const Kernel& kernel_;
  const Piecewise& x_;
  std::vector<Panel> numbered_, chosen_;
  /// The ends of the numbered panels, and the places where the chosen ones are cut.
  std::vector<double> ends_, cuts_;
  /// For each numbered panel: the weights, s, and the arguments.
  Packs table_;
  Packs rows_, weights_;
};

}  // namespace bvpkit::detail
