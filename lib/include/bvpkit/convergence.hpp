#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {

/// The largest error over some points, and the law `error = constant * h^order` through it and the error on
/// the mesh before. Those two are NaN on the first mesh.
struct Observation {
  double error = 0;     ///< the largest magnitude
  double order = 0;     ///< of the law
  double constant = 0;  ///< of the law
};

/// Of one unknown. Where it jumps, a mesh point gives the limit from the left.
struct Observations {
  /// At the mesh points.
  Observation at_mesh{};
  /// At the collocation points.
  Observation at_nodes{};
  /// At 1000 equidistant points, both ends included.
  Observation uniform{};
};

/// The errors on one mesh.
struct StudyRow {
  std::size_t intervals = 0;             ///< of equal width
  std::vector<Observations> unknowns{};  ///< one for each
};

/// What `study_convergence` returns.
struct Study {
  /// `converged` if every mesh had a solution. Otherwise why the rows end early.
  Status status = Status::cancelled;
  /// What the errors were measured against, or what went wrong.
  std::string message{};
  /// One for each mesh.
  std::vector<StudyRow> rows{};

  /// Whether every mesh had a solution.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Solves on uniform meshes with these numbers of intervals, by the scheme in the options, and compares with
/// `exact`. Without it, an adaptive solution to 1e-11 stands in.
Study study_convergence(const Problem& problem, const std::vector<std::size_t>& intervals,
                        const Options& options = {}, const Guess::Function& exact = {});

}  // namespace bvpkit
