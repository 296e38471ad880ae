#pragma once

// The rule by which the adaptive loop accepts, refines, retries or fails. All of it is a function of values.

#include <array>
#include <string_view>

#include "adapt/assessment.hpp"
#include "adapt/failure.hpp"

namespace bvpkit::detail {

/// The largest estimate that is accepted. The rest of the tolerance is a margin for the estimate's own error,
/// set on the manufactured problems of `./dev hunt`.
inline constexpr double acceptable_error = 0.85;

/// What the decision must know of the problem and the request.
struct Rules {
  bool is_linear = false;
  bool has_integrals = false;
  bool adapt = true;
  /// As in `Plan`.
  bool is_intermediate = false, abandons_spurious = false;
  size_t max_meshes = 0;
  /// The tightest relative tolerance. Times an error in units of the tolerance, it gives a relative error.
  double tolerance = 0;
  /// As in `Plan`.
  bool abandons_crude = false, is_provisional = false;
};

/// What the next mesh is for.
enum class Need {
  smaller_error,
  layers,
  /// Consistency.
  features,
  /// Stability.
  waves,
  growth,
  response,
  same_inverse,
  /// Isolation. A problem looks singular, and finer meshes must show whether it is.
  conditioning,
  singular_point,
  contraction,
  isolation,
};

struct Decision {
  enum class Action {
    accept,
    refine,
    /// After a breakdown: the same mesh from the guess, or a finer one from the best solution.
    retry_from_guess,
    retry_on_finer_mesh,
    fail,
  };

  Action action = Action::accept;
  /// Of `refine`.
  Need need = Need::smaller_error;
  /// Of `fail`, and what a retry ends in if it has no mesh.
  Failure failure{};

  static Decision refine(Need need) { return {Action::refine, need, {}}; }
  static Decision fail(Cause cause, std::optional<double> place = {}) {
    return {Action::fail, {}, {cause, place}};
  }
};

/// What the meshes so far add up to.
struct History {
  /// Takes in a mesh, before the decision on it.
  void record(const MeshAssessment& mesh);
  void record(const Decision& decision);

  size_t meshes = 0;
  /// Whether some mesh had an estimate, the smallest one, and whether that is the last mesh's.
  bool has_solution = false;
  double best_error = unbounded;
  bool is_best_last = false;

  /// The last mesh that halved the error, and the number of meshes since.
  double error_at_progress = unbounded;
  size_t intervals_at_progress = 0, stalls = 0;

  /// Of the last verified mesh.
  double conditioning = not_a_number;
  /// Whether a verification has shown more than the difference did.
  bool distrusts_difference = false;

  /// Where the last mode that was wrongly pinned starts to grow.
  std::optional<double> growth_place{};
  /// The singular edges at which the solution was seen to have a limit.
  std::vector<double> edges_with_limit{};

  size_t retries = 0, singular_meshes = 0;
  /// How many meshes were refused for each need.
  std::array<size_t, static_cast<size_t>(Need::isolation) + 1> refused{};

  [[nodiscard]] size_t refusals(Need need) const { return refused[static_cast<size_t>(need)]; }
};

/// Whether a difference needs verifying, which costs as much again. `history` ends before its mesh.
bool needs_verification(double difference, const History& history, const Rules& rules);

/// `history` includes `mesh`.
Decision decide(const MeshAssessment& mesh, const History& history, const Rules& rules);

/// What becomes of a decision whose mesh would have more than `limit` intervals.
Decision beyond_limit(const Decision& decision, const MeshAssessment& mesh, size_t limit);

/// A phrase for the result's history.
std::string_view describe(const Decision& decision);

}  // namespace bvpkit::detail
