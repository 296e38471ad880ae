#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <string_view>
#include <vector>

#include "bvpkit/guess.hpp"
#include "bvpkit/sparse_solver.hpp"

namespace bvpkit {

/// The bound |computed - true| <= absolute + relative * |true|. One number sets both.
struct Tolerance {
  /// The same number for both parts.
  Tolerance(double both) : absolute(both), relative(both) {}  // NOLINT(google-explicit-constructor)
  /// The absolute part, and then the relative one.
  Tolerance(double atol, double rtol) : absolute(atol), relative(rtol) {}

  double absolute;  ///< in the unit of the quantity
  double relative;  ///< a share of its true magnitude
};

/// A tolerance of its own for one unknown, or for one of its derivatives up to its order.
struct ToleranceFor {
  std::size_t unknown = 0;     ///< its index
  std::size_t derivative = 0;  ///< 0 for the value
  Tolerance tolerance = 1e-6;  ///< in place of `Options::tolerance`
};

/// Where the equations hold exactly in each interval. The orders are those at mesh points, for k stages.
enum class Nodes {
  automatic,    ///< Gauss, or Radau for a DAE that needs index reduction
  gauss,        ///< order 2k; never evaluates the equations at a mesh point
  radau,        ///< order 2k - 1; the last node is the right end
  lobatto,      ///< order 2k - 2; both ends are nodes
  equidistant,  ///< j / (k + 1); order k, or k + 1 for odd k
  custom,       ///< `Options::custom_nodes`
  spline,       ///< Mahmoud's C2 quintic spline for initial value problems, with nodes c1, c2 and 1
};

/// An entry of `named_nodes`.
struct NamedNodes {
  std::string_view name{};         ///< as the command's `--nodes` takes it
  Nodes nodes = Nodes::automatic;  ///< the enumerator
};

/// Every value of `Nodes` but `custom`, with its enumerator's name. `automatic` is the first.
std::vector<NamedNodes> named_nodes();

/// The space of the algebraic unknowns of an index-1 DAE, for k stages.
enum class Algebraic {
  discontinuous,  ///< degree k - 1
  continuous,     ///< degree k, which takes one closing condition for each
};

/// Where the closing conditions of continuous algebraic unknowns come from.
enum class Closing {
  automatic,  ///< the constraints at the left end, or at the right one if they are singular on the left
  left,       ///< the constraints at the left end
  right,      ///< the constraints at the right end
  given,      ///< they are among the problem's conditions
};

/// How the error of a solution is estimated.
enum class Estimator {
  defect_correction,  ///< one linearised solve with two more stages on the same mesh
  mesh_halving,       ///< one linearised solve with the same stages on the halved mesh
};

/// What solves the linear systems of Newton's method and of the error estimate.
enum class LinearSolver {
  automatic,  ///< block elimination where it applies and is stable, otherwise UMFPACK
  umfpack,    ///< for every problem
};

/// One mesh of an adaptive solve.
struct MeshStep {
  std::vector<double> mesh{};         ///< its points, both ends included
  std::size_t newton_iterations = 0;  ///< on this mesh
  /// In units of the tolerance. Infinite if Newton's method failed on this mesh, or if it plainly missed a
  /// layer.
  double estimated_error = 0;
  /// Why another mesh followed this one, or why the solve ended on it, as a phrase for people.
  std::string_view reason{};
};

/// How a problem is solved. Most need only a tolerance, and perhaps a guess.
struct Options {
  /// For every unknown at every point, and for every parameter and output.
  Tolerance tolerance = 1e-6;
  /// Exceptions to `tolerance`. A derivative has a tolerance only if it is listed here.
  std::vector<ToleranceFor> tolerance_for{};
  /// Where Newton's method starts.
  Guess guess{};

  /// The family of collocation nodes.
  Nodes nodes = Nodes::automatic;
  /// Nodes in each interval, at most 20. With 0 the count follows the tolerance.
  std::size_t stages = 0;
  /// For `Nodes::custom`, increasing nodes in [0, 1]. For `Nodes::spline`, c1 and c2; 0.53 and 0.994 if
  /// empty.
  std::vector<double> custom_nodes{};
  /// For `Nodes::spline`, the first and the second derivative of each unknown at the left end. If empty, they
  /// are computed from the derivatives of the equations.
  std::vector<std::array<double, 2>> spline_start{};
  /// The polynomials of the algebraic unknowns.
  Algebraic algebraic = Algebraic::discontinuous;
  /// For `Algebraic::continuous`.
  Closing closing = Closing::automatic;

  /// The first mesh: this many equal intervals; with 0 the solver chooses. Breakpoints and the points of
  /// conditions are added to it.
  std::size_t intervals = 0;
  /// The points of the first mesh, in place of `intervals`.
  std::vector<double> mesh{};
  /// With `false` the first mesh is the only one. The status still says whether the tolerance holds.
  bool adapt = true;

  /// The estimate that steers the mesh and decides on convergence.
  Estimator estimator = Estimator::defect_correction;
  /// Before a solution is accepted, the equations are checked at points no further apart than the interval
  /// divided by this. A narrower feature can go unseen.
  std::size_t resolution = 256;
  /// One of the built-in solvers.
  LinearSolver linear_solver = LinearSolver::automatic;

  /// The largest mesh, at most 10,000,000. A solve that needs more ends with `Status::limit_reached`.
  std::size_t max_intervals = 100'000;
  /// Meshes in one adaptive solve, with the same status beyond them.
  std::size_t max_meshes = 60;
  /// Newton iterations on one mesh.
  std::size_t max_iterations = 60;

  /// Whether other starts are tried when Newton's method fails from the guess. They may find a solution that
  /// is far from it.
  bool strategies = true;
  /// For large meshes and for `solve_all`. No result depends on it.
  std::size_t threads = 1;

  /// Called after each mesh. Returning `false` cancels the solve.
  std::function<bool(const MeshStep&)> progress{};

  /// Your own family, in place of `nodes`: it returns that many increasing nodes in [0, 1]. Its order is
  /// taken to be that of the quadrature rule on them. The threads of `solve_all` may call it at the same
  /// time.
  std::function<std::vector<double>(std::size_t stages)> node_family{};
  /// Your own solver for the collocation equations, in place of `linear_solver`. If its answers plainly miss
  /// the equations, the solve throws `InvalidInput`.
  SparseSolverFactory sparse_solver{};

  /// Seconds on the clock for the whole call, be it a solve, `solve_all` or an analysis. It then returns what
  /// it has, with `Status::timed_out`. A call of your own functions is not interrupted.
  double time_limit = std::numeric_limits<double>::infinity();
};

}  // namespace bvpkit
