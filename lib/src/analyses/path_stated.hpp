#pragma once

#include <map>
#include <optional>
#include <utility>

#include "bvpkit/follow.hpp"
#include "bvpkit/solve.hpp"
#include "solve/restatement.hpp"

namespace bvpkit::detail {

/// The points of a path in the user's terms. The path itself is followed on the ordinary problem, which has a
/// fixed interval and no outputs.
class StatedPoints {
 public:
  /// The arguments must outlive it.
  StatedPoints(const Problem& problem, const Options& options);

  /// The user's problem, with the last parameter held at a value.
  Result solve_at(double value, const Options& options);

  /// Carries a path and its branches to the user's variable, and adds the outputs. They are solved for at the
  /// point's value, which brings them under the tolerance. At a singular point they can only be evaluated.
  void restore(const Restatement& restated, Path& path);

  [[nodiscard]] const Work& work() const { return work_; }

 private:
  enum class Kind { singular, regular, target };
  /// Returns the result of the solve for the outputs, if that failed.
  std::optional<Result> restore(const Restatement& restated, Kind kind, PathPoint& point);

  const Problem& problem_;
  const Options& options_;
  Form form_;
  Solver solver_;
  Work work_;
  /// Each ordinary solution that has been restored, which keeps its address taken, and what it became.
  std::map<const SolutionData*, std::pair<Solution, Solution>> restored_;
};

}  // namespace bvpkit::detail
