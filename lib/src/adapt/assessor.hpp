#pragma once

#include "adapt/decision.hpp"
#include "adapt/estimator.hpp"
#include "adapt/remesher.hpp"
#include "algebra/newton.hpp"

namespace bvpkit::detail {

/// Solves on a mesh and gathers the facts about it. Its arguments must outlive it.
class Assessor {
 public:
  Assessor(Newton& newton, ErrorEstimator& estimator, DiscreteSystem& system, Remesher& remesher,
           const Model& model, const Plan& plan, const Rules& rules)
      : newton_(newton),
        estimator_(estimator),
        system_(system),
        remesher_(remesher),
        model_(model),
        plan_(plan),
        rules_(rules) {}

  /// `x` is the first iterate, and becomes the solution. `history` only says how much is worth measuring.
  MeshAssessment solve_and_assess(Piecewise& x, const History& history);

 private:
  bool solve(Piecewise& x, bool polish, MeshAssessment& facts);
  bool estimate(const Piecewise& x, MeshAssessment& facts);
  void verify(const Piecewise& x, MeshAssessment& facts);
  bool hides_oscillation(const Piecewise& x, double difference);
  [[nodiscard]] std::optional<double> unrefinable_source(const Mesh& mesh) const;

  Newton& newton_;
  ErrorEstimator& estimator_;
  DiscreteSystem& system_;
  Remesher& remesher_;
  const Model& model_;
  const Plan& plan_;
  const Rules& rules_;
};

}  // namespace bvpkit::detail
