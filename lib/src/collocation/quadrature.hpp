#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "collocation/fineness.hpp"
#include "collocation/kernel.hpp"
#include "collocation/piecewise.hpp"
#include "collocation/ridge_finder.hpp"

namespace bvpkit::detail {

/// The composite Gauss rule for one kernel along a piecewise polynomial. Each panel is one pack of points.
///
/// Panels are cut at the kernel's ridges and graded towards them. The last stretch h to a singularity is
/// integrated in u = log(h / distance), in which any power or logarithm of the distance is smooth and decays.
class Quadrature {
 public:
  /// `kernel` and `x` must outlive it.
  Quadrature(const Kernel& kernel, const Piecewise& x, Fineness fineness);

  /// Within [0, 1].
  struct Rule {
    Pack nodes, weights;
  };

  /// Its points are origin + length * nodes, and its weights scale * weights.
  struct Panel {
    size_t interval;
    /// The panels that do not depend on t are numbered by increasing place. The others have none.
    size_t number;
    const Rule* rule;
    double origin, length, scale;

    /// Of its points from a place, to all their digits if that is the origin.
    [[nodiscard]] Pack offsets(double place) const {
      return broadcast(origin - place) + length * rule->nodes;
    }
    /// Within the interval, from 0 to 1.
    [[nodiscard]] Pack positions(const Mesh& mesh) const {
      return (1 / mesh.width(interval)) * offsets(mesh[interval]);
    }
  };
  static constexpr size_t unnumbered = ~size_t{0};

  /// Takes a panel, an argument of the kernel, and the integral's derivative by its value at each point.
  using Visitor = std::function<void(const Panel&, size_t argument, const Pack& weights)>;

  /// The integral at a position of an interval. With a visitor, also its derivatives.
  double integrate(size_t interval, double position, const Visitor& visitor = {});

  /// The intervals from `first` up to `end`.
  struct Stretch {
    size_t first, end;
  };
  struct Sum {
    double value = 0;
    /// Of the terms.
    double magnitude = 0;
  };

  /// Chooses the t of `over`. The second form is for kernels without an unknown at t.
  void aim(size_t interval, double position);
  void aim(double t);
  /// The part of a stretch in the integral. It has the same panels as it has in the whole.
  Sum over(Stretch stretch, const Visitor& visitor = {});

  [[nodiscard]] double time_at(size_t interval, double position) const;
  /// Of a derivative of an unknown that the kernel reads, at the points of the numbered panels.
  [[nodiscard]] std::pair<double, double> extremes(Stretch stretch, size_t unknown, size_t derivative) const;

  /// A derivative of an unknown of any piecewise polynomial on this mesh, at the points of a panel.
  [[nodiscard]] static Pack sample(const Piecewise& x, const Panel& panel, const Kernel::Argument& argument);
  [[nodiscard]] const std::vector<Panel>& numbered_panels() const { return numbered_; }
  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  [[nodiscard]] const Piecewise& x() const { return x_; }
  /// From 0 for the coarsest rule.
  [[nodiscard]] size_t level() const { return level_; }

 private:
  void choose_panels(Stretch stretch);
  [[nodiscard]] double longest_step(double from, const RidgePoint* ignored) const;
  void close_in(size_t interval, double t, double place, double length);
  void load(const Panel& panel, double t, Pack* column, size_t stride) const;

  const Kernel& kernel_;
  const Piecewise& x_;
  size_t level_;
  /// The longest panel, as a share of its distance from a ridge.
  double grading_;
  std::vector<Panel> numbered_, chosen_;
  /// The ends of the numbered panels.
  std::vector<double> ends_;
  /// For each mesh point, the number of the panel that starts there.
  std::vector<size_t> first_panels_;
  /// The current t, and its place in the mesh.
  double t_ = 0, position_ = 0;
  size_t interval_ = 0;
  /// The limits at the current t, in increasing order. The sign is NaN if they have no value.
  double low_ = 0, high_ = 0, sign_ = 1;
  /// At the current t: all ridges, and those towards which the panels are graded.
  std::vector<RidgePoint> ridges_, sharp_;
  /// For each numbered panel, the arguments.
  Packs table_;
  Packs rows_;
};

}  // namespace bvpkit::detail
