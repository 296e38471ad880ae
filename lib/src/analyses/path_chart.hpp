#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "analyses/path_solver.hpp"

namespace bvpkit::detail {

/// A point of a discrete path.
struct PathNode {
  /// Of the pin.
  double position = 0;
  Piecewise x{};
  /// The derivative by the position.
  Piecewise slope{};
  /// The length of the last Newton step, which is what rounding leaves open.
  double noise = 0;
};

/// The cubic through two nodes, with their slopes.
Piecewise interpolate_nodes(const PathNode& a, const PathNode& b, double position);

/// A short piece of a path as a curve x(s) of discrete solutions: F(x) = 0 on one mesh, and pin(x) = s. The
/// Jacobian J of these equations is regular at a fold, and singular at a branch point. The scheme is the
/// reference of the one that found the solutions, and Newton's method runs to rounding.
class Chart {
 public:
  /// On the mesh of a usable result. `other` is a solution nearby that the chart must hold too. The solver
  /// and the metric must outlive it.
  Chart(PathSolver& solver, const PathMetric& metric, Pin pin, const Result& result,
        const Solution& other = {});

  /// Where the equations jump with an unknown, J lacks the effect of that point's moving. Nodes then come
  /// from whole solves, slopes from their differences, and nothing is known of J.
  [[nodiscard]] bool is_linearised() const { return is_linearised_; }
  [[nodiscard]] const Pin& pin() const { return pin_; }
  [[nodiscard]] const PathMetric& metric() const { return metric_; }
  /// The length below which a change may be noise.
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] double jacobian_noise() const { return solver_.jacobian_noise(); }
  /// The noise in the slope of the scaled value, near a node.
  [[nodiscard]] double slope_noise(const PathNode& node) const;

  /// Halves the mesh, and doubles the reach towards infinity. Returns false if the mesh would be too large.
  bool refine();

  [[nodiscard]] Piecewise lift(const Piecewise& x) const;
  [[nodiscard]] Solution solution(Piecewise x) const;

  /// The node at a position. Nothing unless Newton's steps shrink as Kantorovich's theorem demands of a guess
  /// that has just one solution nearby. J stays factorised there.
  std::optional<PathNode> settle(Piecewise guess, double position);
  bool factorise(const Piecewise& x);
  /// J^-1 F(x), with the factorised J. Nothing if it is not finite.
  std::optional<Piecewise> correction(const Piecewise& x, double position);

  /// With J0 factorised, J0 + theta (J(x) - J0) is singular where -1 / theta is an eigenvalue of
  /// J0^-1 J(x) - 1. These are estimates of the largest. Nothing if they are not finite.
  std::optional<std::vector<std::complex<double>>> changes_towards(const Piecewise& x);

  struct Singularity {
    std::complex<double> theta;
    Piecewise null_vector;
  };
  /// All with |theta| below a radius, as often as their multiplicity. Nothing if they cannot be listed.
  std::optional<std::vector<Singularity>> singularities_towards(const Piecewise& x, double radius);

 private:
  void prepare();
  std::optional<PathNode> settle_by_solves(const Piecewise& guess, double position);

  PathSolver& solver_;
  const PathMetric& metric_;
  Pin pin_;
  /// The solution that the chart was made for, which lends the others its tails.
  Solution origin_;
  MeshPtr mesh_;
  std::shared_ptr<const Model> model_;
  std::shared_ptr<const Scheme> scheme_;
  Space space_;
  /// Of all unknowns and parameters at the factorised point.
  std::vector<double> scales_;
  bool is_linearised_;
  double noise_;
};

}  // namespace bvpkit::detail
