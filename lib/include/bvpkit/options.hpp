#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "bvpkit/guess.hpp"

namespace bvpkit {

/// The bound |computed - true| <= absolute + relative * |true|. One number sets both.
struct Tolerance {
  Tolerance(double both) : absolute(both), relative(both) {}  // NOLINT(google-explicit-constructor)
  Tolerance(double atol, double rtol) : absolute(atol), relative(rtol) {}

  double absolute;
  double relative;
};

/// A tolerance of its own for one unknown, or for one of its derivatives up to its order.
struct ToleranceFor {
  std::size_t unknown = 0;
  std::size_t derivative = 0;
  Tolerance tolerance = 1e-6;
};

/// Where the equations hold exactly in each interval. The orders are those at mesh points, for k stages.
enum class Nodes {
  automatic,    ///< Gauss, or Radau for a DAE that needs index reduction
  gauss,        ///< order 2k; never evaluates the equations at a mesh point
  radau,        ///< order 2k - 1; the last node is the right end
  lobatto,      ///< order 2k - 2; both ends are nodes
  equidistant,  ///< j / (k + 1); order k, or k + 1 for odd k
  custom,       ///< `Options::custom_nodes`
};

enum class Estimator {
  defect_correction,  ///< one linearised solve with two more stages on the same mesh
  mesh_halving,       ///< one linearised solve with the same stages on the halved mesh
};

enum class LinearSolver {
  automatic,  ///< block elimination where it applies and is stable, otherwise UMFPACK
  umfpack,
};

/// One mesh of an adaptive solve.
struct MeshStep {
  std::vector<double> mesh{};
  std::size_t newton_iterations = 0;
  /// In units of the tolerance. Infinite if Newton's method failed on this mesh.
  double estimated_error = 0;
};

struct Options {
  /// For every unknown at every point, and for every parameter.
  Tolerance tolerance = 1e-6;
  std::vector<ToleranceFor> tolerance_for{};
  Guess guess{};

  Nodes nodes = Nodes::automatic;
  /// Nodes in each interval, at most 20. With 0 the count follows the tolerance.
  std::size_t stages = 0;
  /// Increasing nodes in [0, 1], for `Nodes::custom`.
  std::vector<double> custom_nodes{};

  /// The first mesh: this many equal intervals, or these points. Breakpoints and the points of conditions
  /// are added to it.
  std::size_t intervals = 0;
  std::vector<double> mesh{};
  /// With `false` the first mesh is the only one. The status still says whether the tolerance holds.
  bool adapt = true;

  Estimator estimator = Estimator::defect_correction;
  /// Before a solution is accepted, the equations are checked at points no further apart than the interval
  /// divided by this. A narrower feature can go unseen.
  std::size_t resolution = 256;
  LinearSolver linear_solver = LinearSolver::automatic;

  std::size_t max_intervals = 100'000;
  std::size_t max_meshes = 60;
  /// Newton iterations on one mesh.
  std::size_t max_iterations = 60;

  /// Called after each mesh. Returning `false` cancels the solve.
  std::function<bool(const MeshStep&)> progress{};
};

}  // namespace bvpkit
