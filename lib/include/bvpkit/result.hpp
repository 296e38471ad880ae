#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/solution.hpp"

namespace bvpkit {

/// How a solve ended. Unless an entry says otherwise, `Result::solution` is then the solution with the
/// smallest estimated error so far, Newton's last iterate if there is none, or empty.
enum class Status {
  /// The error is within the tolerance, for every unknown, everywhere.
  converged,
  /// `Options::adapt` is off, and the solution on the given mesh misses the tolerance.
  tolerance_not_met,
  /// The problem has no solution, many, or one too sensitive for double precision. Do not use the solution.
  singular,
  /// Newton's method found no solution within the bounds. Do not use the iterate, except to improve the
  /// guess.
  newton_failed,
  /// The solution is unbounded or jumps near `Result::place`. Its mesh may end there.
  blow_up,
  /// An equation or condition is infinite or NaN at `Result::place`.
  not_finite,
  /// Rounding errors exceed the tolerance. The solution is good to `Result::estimated_error`.
  limited_by_rounding,
  /// `Options::max_intervals` or `Options::max_meshes` was reached.
  limit_reached,
  /// The chosen nodes cannot work on this problem.
  unsuitable_scheme,
  /// The conditions beyond the degrees of freedom contradict the others. The solution ignores them.
  inconsistent_conditions,
  /// On an infinite interval, the solution approaches no limit and no polynomial.
  unsettled,
  /// `follow` ended before it came to its target. The path so far is valid.
  target_not_reached,
  /// The progress callback returned `false`.
  cancelled,
  /// A callable gives different values for the same arguments, or index reduction rests on a derivative of an
  /// `external` function that its values contradict. Do not use the solution.
  inconsistent_callable,
  /// `Options::time_limit` was reached. No estimate of the error has been verified.
  timed_out,
  /// The solution needs a value outside a `Table`, near `Result::place`. It rests on a continuation of the
  /// data.
  outside_table,
};

/// The enumerator's name, as in the command's JSON.
std::string_view to_string(Status status);

/// Counts over the whole solve, error estimates included.
struct Work {
  /// Meshes on which the equations were solved.
  std::size_t meshes = 0;
  /// Over all meshes.
  std::size_t newton_iterations = 0;
  /// Of the Jacobian of the collocation equations.
  std::size_t factorisations = 0;
  /// Points at which the equations were evaluated.
  std::size_t evaluations = 0;

  /// Adds each count.
  Work& operator+=(const Work& other);
};

/// What a solve returns, whether it succeeded or not.
struct Result {
  /// Only `converged` promises the tolerance.
  Status status = Status::cancelled;
  /// What happened and, after a failure, what to try.
  std::string message{};
  /// After a failure, the entry of its `Status` says what this is good for.
  Solution solution{};
  /// The collocation nodes of the solution, increasing in [0, 1].
  std::vector<double> nodes{};
  /// The largest estimated |error| / (absolute + relative * |x|): at most 1 when converged.
  double estimated_error = std::numeric_limits<double>::infinity();
  /// How much the problem amplifies relative perturbations of its equations. NaN if it was not estimated.
  double conditioning = std::numeric_limits<double>::quiet_NaN();
  /// Where the trouble is, if it has a place.
  std::optional<double> place{};
  /// The differentiation index, 0 for an ODE.
  std::size_t index = 0;
  /// The number of conditions that the equations take.
  std::size_t degrees_of_freedom = 0;
  /// What it took to make Newton's method converge. Empty if the guess was enough.
  std::string strategy{};
  /// What the solve cost.
  Work work{};
  /// The meshes, in the order in which they were tried.
  std::vector<MeshStep> history{};

  /// Whether the tolerance holds.
  [[nodiscard]] bool converged() const { return status == Status::converged; }

  /// Status, message and work in two lines.
  [[nodiscard]] std::string summary() const;
};

}  // namespace bvpkit
