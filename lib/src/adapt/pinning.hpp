#pragma once

// Stability: whether the conditions pin each unresolved mode at the end from which it decays.
//
// The true equations let nothing of such a mode through a point in the middle of its run, while a Gauss
// scheme lets all through. Cutting it off there changes the Jacobian by a low rank. To see what that does,
// the mode is injected as a jump, and its amplitude read on the side towards which it decays. If it is
// rightly pinned it goes that way, with amplitude about 1. If it has to go the other way, the true inverse
// has the factor exp(integral of |Re lambda|), which the discrete one lacks. The matrix D of the amplitudes
// is then singular.

#include <span>
#include <vector>

#include "adapt/mode_survey.hpp"
#include "algebra/discrete_system.hpp"

namespace bvpkit::detail {

/// The unresolved modes of one run, at a mesh point.
struct ModeCut {
  double place;
  Trend trend;
  FrozenEquations::Subspace modes;
};

/// The cut for a run of the mesh of `x`. It has no modes if they are resolved at that point after all.
ModeCut cut_through(const ModeSurvey::Run& run, const ModeSurvey& survey, const Model& model,
                    const Piecewise& x, const Resolving& resolving, Sampler& sampler);

/// A factorised Jacobian with some modes cut off. The arguments must outlive it.
class CutSystem {
 public:
  /// Takes a solve for each mode. `work` has the shape of the system's vectors.
  CutSystem(DiscreteSystem& system, std::span<const ModeCut> cuts, Piecewise& work);

  /// Whether no eigenvalue of D is small, so that the discrete inverse is no smaller than the true one.
  [[nodiscard]] bool is_rightly_pinned() const;

  /// Turns a response of the uncut system into that of the cut one.
  void cut_off(Piecewise& response) const;

 private:
  void inject(const ModeCut& cut, size_t mode, double amplitude, Piecewise& residual) const;
  /// Of all modes of all cuts.
  void read_amplitudes(const Piecewise& response, double* amplitudes) const;

  DiscreteSystem& system_;
  std::span<const ModeCut> cuts_;
  size_t modes_ = 0;
  /// D by columns.
  std::vector<double> amplitudes_;
};

/// The modes along `x` outside the `skipped` intervals.
ModeSurvey survey_modes(const Model& model, const Piecewise& x, const Resolving& resolving,
                        std::span<const size_t> skipped, Sampler& sampler);

/// The cuts through all its runs.
std::vector<ModeCut> cuts_through(const ModeSurvey& survey, const Model& model, const Piecewise& x,
                                  const Resolving& resolving, Sampler& sampler);

}  // namespace bvpkit::detail
