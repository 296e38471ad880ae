#pragma once

#include <optional>
#include <vector>

#include "adapt/size_field.hpp"

namespace bvpkit::detail {

/// Why the discrete equations of a mesh, or those of its reference, have no solution.
enum class Breakdown { none, not_finite, singular_matrix, diverged };

/// What a mesh must resolve before its inverse can be trusted.
enum class Unresolved {
  nothing,
  waves,
  /// A mode that grows away from the conditions that pin it.
  growth,
  /// The response to the probe, where the modes are not known.
  response,
};

/// What came of comparing two inverses of the Jacobian.
enum class Inverse { confirmed, depends_on_scheme, depends_on_solution };

struct StabilityFindings {
  Unresolved unresolved = Unresolved::nothing;
  /// Where a growth starts, and the widths that resolve more of whatever it is.
  std::optional<double> place{};
  std::vector<Stretch> stretches{};
  /// For each interval, the factor on the reference's own error for waves that ring with it. Empty if all
  /// are 1.
  std::vector<double> ringing{};
  Inverse inverse = Inverse::confirmed;
};

/// What is wrong at a singular edge that no mesh can mend.
enum class EdgeVerdict {
  none,
  no_limit,
  /// The linearisation has none, but at a fold it says nothing of the solution.
  fold,
  /// The solution has a limit, but more than the tolerance of the way there lies within the shortest
  /// interval.
  too_steep,
  /// Only the polynomial meets a condition.
  unmet_condition,
  /// A whole family of solutions meets it.
  void_condition,
};

struct EdgeFindings {
  struct Source {
    size_t interval;
    double error;
  };

  /// Of the solution, and the part due to each edge.
  double error = 0;
  std::vector<Source> sources{};
  std::vector<RefinementPoint> refinements{};
  EdgeVerdict verdict = EdgeVerdict::none;
  std::optional<double> place{};
  size_t condition = 0;
  /// The edges at which the changes were seen to die out.
  std::vector<double> with_limit{};
};

/// The facts about one mesh from which the loop decides. Errors are in units of the tolerance.
struct MeshAssessment {
  size_t intervals = 0;
  Breakdown breakdown = Breakdown::none;
  /// Where an equation is not finite, or where error is made in an interval that cannot be shortened.
  std::optional<double> place{};

  /// Whether there is an estimate. There is none after a breakdown, or if the solution plainly misses a
  /// layer.
  bool is_estimated = false;
  /// The difference from the reference solution, and the estimate with all that verification added.
  double difference = unbounded, error = unbounded;
  /// Whether the reference was checked in turn. Only then are the next two known.
  bool is_verified = false;
  double rounding = 0, conditioning = not_a_number;
  /// Whether the error is tiny against the size of each unknown, so that only an absolute tolerance can be
  /// missed.
  bool is_relatively_exact = false;
  /// Whether most of the rounding error is made inside a formula.
  bool has_lost_digits = false;

  /// A mesh that is graded into the layers that this one misses, or null.
  MeshPtr graded{};

  // The rest is examined only where it can matter, and otherwise raises no objection.

  /// Consistency: narrow features along the solution that the samples of the defect missed.
  std::vector<RefinementPoint> missed_features{};
  /// Stability, and in `inverse` isolation too.
  StabilityFindings stability{};
  /// Isolation: whether Newton's steps fail to contract, and where the solution passes through a singular
  /// point of the equations.
  bool fails_to_contract = false;
  std::optional<double> singular_point{};
  /// Fidelity.
  bool changes_branch = false;
  EdgeFindings edges{};

  /// Whether there is a reason to think that the error is larger than its estimate.
  [[nodiscard]] bool has_objection() const {
    return !missed_features.empty() || stability.unresolved != Unresolved::nothing ||
           stability.inverse != Inverse::confirmed || fails_to_contract || singular_point || changes_branch ||
           (edges.verdict != EdgeVerdict::none && edges.verdict != EdgeVerdict::too_steep);
  }
};

}  // namespace bvpkit::detail
