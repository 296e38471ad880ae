#pragma once

#include "adapt/consistency.hpp"
#include "adapt/decision.hpp"
#include "adapt/features.hpp"
#include "adapt/remesher.hpp"
#include "adapt/singular_edges.hpp"
#include "adapt/stability.hpp"
#include "algebra/newton.hpp"

namespace bvpkit::detail {

/// Solves on a mesh and gathers the facts about it. Its arguments must outlive it.
class Assessor {
 public:
  Assessor(Newton& newton, ErrorEstimator& estimator, DiscreteSystem& system, Remesher& remesher,
           const Model& model, const Plan& plan, const Rules& rules);

  /// `x` is the first iterate, and becomes the solution. `history` only says how much is worth measuring.
  MeshAssessment solve_and_assess(Piecewise& x, const History& history);

 private:
  /// Whether a switch depends on the solution.
  [[nodiscard]] bool has_kinks() const;
  bool solve(Piecewise& x, bool polish, MeshAssessment& facts);
  bool estimate(const Piecewise& x, MeshAssessment& facts);
  void verify(MeshAssessment& facts, std::span<const double> kinks = {});
  [[nodiscard]] double spacing() const {
    return model_.form.length() / static_cast<double>(plan_.resolution);
  }
  void question(const Piecewise& x, const History& history, MeshAssessment& facts);
  void question_large_error(const Piecewise& x, const History& history, MeshAssessment& facts);
  [[nodiscard]] bool is_lost(const MeshAssessment& facts) const;
  [[nodiscard]] bool has_error_beyond(double share) const;
  std::optional<double> singular_point(const Features& dips);
  std::optional<double> singular_point() { return singular_point(find_dips(model_, estimator_.reference())); }
  std::optional<double> crossed_pole();
  [[nodiscard]] bool has_unread_formulas() const;
  void question_contraction(MeshAssessment& facts);
  void question_intermediate(const Piecewise& x, const History& history, MeshAssessment& facts);
  void look_between_samples(const Piecewise& x, MeshAssessment& facts);
  bool is_closing_in_on_edge(const Piecewise& x, const History& history);
  std::vector<SingularEdge> singular_edges(const Piecewise& x);
  [[nodiscard]] std::optional<double> unrefinable_source(const Mesh& mesh) const;

  Newton& newton_;
  ErrorEstimator& estimator_;
  DiscreteSystem& system_;
  Remesher& remesher_;
  const Model& model_;
  const Plan& plan_;
  const Rules& rules_;
  StabilityCheck stability_;
  std::vector<SharpArgument> sharp_;
  /// For Newton's method, once the tolerance has ended it too early.
  std::optional<Accuracy> to_rounding_;
};

}  // namespace bvpkit::detail
