#pragma once

#include <optional>
#include <span>
#include <vector>

#include "adapt/assessment.hpp"
#include "adapt/estimator.hpp"
#include "adapt/pinning.hpp"
#include "adapt/probe.hpp"

namespace bvpkit::detail {

/// Asks whether the inverse of the reference's Jacobian stands for that of the linearised problem, and
/// whether the solution is isolated. Its arguments must outlive it.
class StabilityCheck {
 public:
  StabilityCheck(DiscreteSystem& system, const Model& model, const Scheme& scheme, const Accuracy& accuracy,
                 std::span<const double> fixed, double spacing)
      : system_(system),
        model_(model),
        scheme_(scheme),
        accuracy_(accuracy),
        fixed_(fixed),
        spacing_(spacing) {}

  /// How much is asked.
  enum class Extent {
    /// While the error is large: the waves that a mesh needs before its estimate means anything.
    waves,
    /// For an intermediate solution of an initial value problem.
    growth,
    all,
  };

  /// `estimator` has just estimated the error of `x`; its factorisation may be lost. The `skipped` intervals
  /// end at a singular point. `e_folds` says how much of a wrongly pinned mode the next mesh is to resolve.
  StabilityFindings examine(const Piecewise& x, ErrorEstimator& estimator, std::span<const size_t> skipped,
                            Extent extent, double e_folds, bool lies_on_kink = false);

 private:
  bool is_rightly_pinned(const ModeSurvey& survey, const Piecewise& x, const Resolving& resolving,
                         double e_folds, Piecewise& work, StabilityFindings& findings);
  void resolve_response(const Probe& probe, const Piecewise& response, const Mesh& mesh,
                        StabilityFindings& findings);
  double amplification_at(const Piecewise& x, const Probe& probe, std::span<const double> scales,
                          Piecewise& work);
  bool is_regular_beside(const Piecewise& x, const ErrorEstimator& estimator, const Probe& probe,
                         const Piecewise& response);
  bool is_lost_in_rounding(const Piecewise& reference, const Probe& probe);
  bool inverts_nearby(const Piecewise& reference, const Probe& probe, const Piecewise& response);
  Inverse compare_inverses(const Piecewise& x, const ErrorEstimator& estimator, const Probe& probe,
                           Piecewise& response);

  DiscreteSystem& system_;
  const Model& model_;
  const Scheme& scheme_;
  const Accuracy& accuracy_;
  std::span<const double> fixed_;
  /// The width of the narrowest feature that samples must find.
  double spacing_;
  /// The cuts through the last runs that were examined.
  std::vector<ModeCut> cuts_;
  std::optional<CutSystem> cut_system_;
  size_t response_refinements_ = 0;
};

}  // namespace bvpkit::detail
