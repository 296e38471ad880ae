#pragma once

#include <vector>

#include "analyses/path_tracer.hpp"

namespace bvpkit::detail {

/// The branch points found so far, and the branches that leave them and have not been followed.
class Diagram {
 public:
  /// Notes a branch point that a path has come to. Returns whether it is new. If not, the path has come along
  /// one of its arms, and leaves along the opposite one if it `passes`.
  bool visit(const Junction& junction, bool passes);

  struct Branches {
    std::vector<Trace> traces;
    /// The arms on which no solution was found, and those beyond the limit.
    size_t lost = 0, left = 0;
    /// Whether a branch point was multiple, so that its null vectors need not show all branches.
    bool has_multiple = false;
  };
  /// Follows all arms within the two ends of a course, and those of the branch points on them.
  Branches follow_arms(PathSolver& solver, Course course, size_t most_branches);

 private:
  /// One of the two directions along a branch that crosses.
  struct Arm {
    size_t junction;
    /// It grows along the arm, and is constant along the branch on which the junction was found.
    Pin pin;
    /// A null vector of length 1.
    Piecewise direction;
    bool is_taken = false;
  };

  /// A solution a short way along an arm.
  [[nodiscard]] std::optional<Result> enter(PathSolver& solver, const Arm& arm) const;

  std::vector<Junction> junctions_;
  /// In pairs of opposites.
  std::vector<Arm> arms_;
};

}  // namespace bvpkit::detail
