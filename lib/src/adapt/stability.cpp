#include "adapt/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adapt/dominance.hpp"
#include "adapt/rounding.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// Up to this amplification, the reference's error in the modes changes its inverse by at most a tenth.
constexpr double mild_amplification = 0.1 / Resolving::phase_error;
/// Below this order the error from varying coefficients can exceed that from the rates, so the inverses are
/// always compared.
constexpr size_t trusted_order = 10;
/// Inverses agree within this factor. A double root makes it 2 in each Newton step.
constexpr double agreeing_ratio = 1.5, largest_miss = 1 - 1 / agreeing_ratio;
/// The inverse changes by about the amplification times the relative error, times the curvature of the
/// equations. Below this product that would have to be in the thousands.
constexpr double harmless_change = 1e-4;
/// D is taken for so many modes at a time. Runs that are further apart hardly interact.
constexpr size_t most_cut_modes = 64;
/// An unresolved response is first taken for layers at the ends of its run, which are graded by this factor,
/// and after so many meshes for waves too.
constexpr double layer_grading = 8;
constexpr size_t meshes_for_layers = 2;
/// The sides of a kink are this share of the scales away. One is singular if it amplifies so many times more.
constexpr double kink_distance = 1e-7, singular_growth = 1e5;
/// The corrected solution is moved by this share more. Rounding errors stay far below it, so the Jacobians of
/// a family cannot agree by their chance.
constexpr double least_correction = 1e5 * epsilon;
/// Rounding errors of this share change the fourth digit, as at the limit on the conditioning.
constexpr double lost_share = 1e-4;

bool agree(double a, double b) { return a < agreeing_ratio * b && b < agreeing_ratio * a; }

}  // namespace

StabilityFindings StabilityCheck::examine(const Piecewise& x, ErrorEstimator& estimator,
                                          std::span<const size_t> skipped, Extent extent, double e_folds,
                                          bool lies_on_kink) {
  const Mesh& mesh = x.mesh();
  const Piecewise& reference = estimator.reference();
  const size_t parts = reference.mesh().intervals() / mesh.intervals();
  const size_t order = system_.scheme().order();
  const Resolving resolving(system_.scheme(), parts);
  const bool is_surveyed = ModeSurvey::is_affordable(model_);
  ModeSurvey survey(model_, mesh, resolving, skipped);
  Probe probe(model_, accuracy_, estimator.scales());
  const std::optional<Dominance> dominance = is_surveyed ? std::nullopt : std::optional<Dominance>(model_);
  // The frozen equations leave out the integrals, which have modes of their own.
  bool knows_modes = model_.kernels.empty();
  const double wave_limit = is_surveyed ? 0 : resolving.wave_limit(static_cast<double>(mesh.intervals()));
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    system_.sampler.evaluate_block(model_, x, b, Basis::of(x.space().stages).thirds, true);
    if (is_surveyed) survey.add_block(b, system_.sampler);
    if (extent == Extent::all) probe.add_block(system_.sampler);
    for (size_t q = 0; dominance && knows_modes && q < 3 * lanes; ++q)
      knows_modes =
          dominance->holds(system_.sampler, q, wave_limit / mesh.width(mesh.interval_at(b, q % lanes)));
  }

  StabilityFindings findings;
  if (extent != Extent::growth) findings.stretches = survey.for_waves(extent == Extent::waves);
  if (!findings.stretches.empty()) findings.unresolved = Unresolved::waves;
  if (extent == Extent::waves || findings.unresolved != Unresolved::nothing) return findings;
  Piecewise& response = estimator.work_space();
  response.reshape_like(reference);
  if (!is_rightly_pinned(survey, x, resolving, e_folds, response, findings) || extent != Extent::all)
    return findings;
  if (model_.is_initial_value_problem())
    findings.stretches = survey.for_hidden_growth(model_, x, spacing_, system_.sampler);
  if (!findings.stretches.empty()) {
    findings.unresolved = Unresolved::growth;
    findings.place = findings.stretches.front().from;
    return findings;
  }

  for (size_t i = 0; i < mesh.intervals(); ++i) {
    if (survey[i].ringing == 1) continue;
    findings.ringing.resize(mesh.intervals(), 1);
    findings.ringing[i] = survey[i].ringing;
  }
  for (const size_t i : skipped) probe.ignored.push_back({mesh[i], mesh[i + 1]});
  probe.add_integrals(system_, x);
  probe.add_conditions(system_, reference);
  probe.load(parts, response);
  system_.solve(response);
  if (!knows_modes) resolve_response(probe, response, mesh, findings);
  if (findings.unresolved != Unresolved::nothing) return findings;
  if (lies_on_kink && !is_regular_beside(x, estimator, probe, response)) {
    findings.inverse = Inverse::depends_on_solution;
    return findings;
  }
  const auto needs_comparison = [&] {
    return order < trusted_order || !(probe.amplification(response) < mild_amplification);
  };
  // At a loose tolerance the error alone can keep the amplification of a family mild, or the probe may miss
  // its mode.
  const auto may_lose_inverse = [&] {
    const Estimate& estimate = estimator.result();
    return !model_.linear && model_.kernels.empty() &&
           std::max(probe.amplification(response), estimate.verified->conditioning) *
                   estimate.difference.worst * accuracy_.tightest() >
               harmless_change;
  };
  if (!needs_comparison() && !may_lose_inverse()) return findings;
  if (cut_system_)
    cut_system_->cut_off(response);  // modes that pass undamped can be all of the amplification
  if (needs_comparison()) {
    findings.inverse = compare_inverses(x, estimator, probe, response);
  } else if (may_lose_inverse() && !inverts_nearby(reference, probe, response)) {
    findings.inverse = Inverse::depends_on_solution;
  }
  return findings;
}

bool StabilityCheck::is_rightly_pinned(const ModeSurvey& survey, const Piecewise& x,
                                       const Resolving& resolving, double e_folds, Piecewise& work,
                                       StabilityFindings& findings) {
  cut_system_.reset();
  cuts_.clear();
  const std::vector<ModeSurvey::Run> runs = survey.runs(fixed_);
  const auto refuse = [&](const ModeSurvey::Run& run, bool from_left) {
    if (findings.unresolved == Unresolved::nothing)
      findings.place = x.mesh()[from_left ? run.first : run.end];
    findings.unresolved = Unresolved::growth;
    survey.resolve(run, from_left, e_folds, findings.stretches);
  };
  if (model_.is_initial_value_problem()) {  // which pins every mode on the left
    for (const ModeSurvey::Run& run : runs) {
      if (run.trend == Trend::growing) refuse(run, true);
    }
    return findings.unresolved == Unresolved::nothing;
  }
  for (size_t first = 0, end = 0; first < runs.size(); first = end) {
    cuts_.clear();
    for (size_t modes = 0; end < runs.size() && modes < most_cut_modes && x.mesh().intervals() > 1; ++end) {
      cuts_.push_back(cut_through(runs[end], survey, model_, x, resolving, system_.sampler));
      modes += cuts_.back().modes.count;
    }
    if (end > first && cut_system_.emplace(system_, cuts_, work).is_rightly_pinned()) continue;
    end = std::max(end, first + 1);  // a single interval has no point to cut at
    for (size_t r = first; r < end; ++r) refuse(runs[r], runs[r].trend == Trend::decaying);
  }
  return findings.unresolved == Unresolved::nothing;
}

/// Where the modes are not known, the mesh must resolve whatever the probe excites.
void StabilityCheck::resolve_response(const Probe& probe, const Piecewise& response, const Mesh& mesh,
                                      StabilityFindings& findings) {
  const size_t parts = response.mesh().intervals() / mesh.intervals();
  std::vector<char> is_rough(mesh.intervals() + 2);
  for (size_t i = 0; i < response.mesh().intervals(); ++i) {
    if (!probe.resolves(response, i)) is_rough[1 + i / parts] = 1;
  }
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    if (is_rough[1 + i] == 0) continue;
    const double width = mesh.width(i);
    findings.unresolved = Unresolved::response;
    if (is_rough[i] == 0) findings.stretches.push_back({mesh[i], mesh[i], width / layer_grading});
    if (is_rough[i + 2] == 0) findings.stretches.push_back({mesh[i + 1], mesh[i + 1], width / layer_grading});
    if (response_refinements_ >= meshes_for_layers)
      findings.stretches.push_back({mesh[i], mesh[i + 1], width / 2});
  }
  if (findings.unresolved == Unresolved::response) ++response_refinements_;
}

/// In the solution's own scheme.
double StabilityCheck::amplification_at(const Piecewise& x, const Probe& probe,
                                        std::span<const double> scales, Piecewise& work) {
  system_.select(model_, scheme_);
  if (system_.linearise(x, scales, work) != DiscreteSystem::Outcome::ready) return unbounded;
  const CutSystem cut(system_, cuts_, work);
  probe.load(1, work);
  system_.solve(work);
  cut.cut_off(work);
  return probe.amplification(work);
}

/// A solution that lies on a kink has a Jacobian on each side of it. It factorises the reference again at the
/// end.
bool StabilityCheck::is_regular_beside(const Piecewise& x, const ErrorEstimator& estimator,
                                       const Probe& probe, const Piecewise& response) {
  const double finer = std::max(1.0, probe.amplification(response));
  const Piecewise direction = transfer(response, x.shared_mesh(), x.space());
  const Piecewise corrected = transfer(estimator.reference(), x.shared_mesh(), x.space());
  Piecewise beside;
  Piecewise work;
  bool is_regular = true;
  for (const double side : {-kink_distance, kink_distance}) {
    beside.set_sum(corrected, side / finer, direction);
    system_.select(model_, scheme_);
    // Beyond the domain of a root there is no solution either.
    if (system_.evaluate(beside, work))
      is_regular =
          is_regular && amplification_at(beside, probe, estimator.scales(), work) < singular_growth * finer;
  }
  estimator.select_reference(system_);
  return system_.linearise(estimator.reference(), estimator.scales(), work) ==
             DiscreteSystem::Outcome::ready &&
         is_regular;
}

/// Rounding can make a formula constant, as it does tanh(y) beyond y = 19. Then no defect shows it, and the
/// terms of the linearisation, by which rounding is otherwise simulated, vanish.
bool StabilityCheck::is_lost_in_rounding(const Piecewise& reference, const Probe& probe) {
  std::vector<size_t> intervals(reference.mesh().intervals());
  std::iota(intervals.begin(), intervals.end(), 0);
  Piecewise errors(reference.shared_mesh(), reference.space());
  add_formula_rounding(model_, reference, intervals, errors);
  system_.solve(errors);
  return probe.amplification(errors) > lost_share;
}

/// Kantorovich's theorem asks that the inverse at the solution still inverts the Jacobian at the corrected
/// one. That is tried on the response, which is mostly the mode that is amplified most. It fails too if the
/// errors of the factorisation are all that keeps the matrix regular.
bool StabilityCheck::inverts_nearby(const Piecewise& reference, const Probe& probe,
                                    const Piecewise& response) {
  Piecewise nearby;
  nearby.set_sum(reference, least_correction, reference);
  const auto miss_of = [&](const Piecewise& vector) {
    Piecewise miss;
    system_.multiply(nearby, vector, miss);
    system_.solve(miss);
    miss.set_sum(miss, -1, vector);
    if (cut_system_) cut_system_->cut_off(miss);
    return miss;
  };
  const Piecewise first = miss_of(response);
  const double share = probe.amplification(first) / probe.amplification(response);
  if (!(share <= largest_miss)) return false;
  // Like a step of the power method, the miss has more of a mode that the response hardly holds.
  return share < harmless_change ||
         probe.amplification(miss_of(first)) <= largest_miss * probe.amplification(first);
}

/// It overwrites the response.
Inverse StabilityCheck::compare_inverses(const Piecewise& x, const ErrorEstimator& estimator,
                                         const Probe& probe, Piecewise& response) {
  const Piecewise& reference = estimator.reference();
  const double finer = probe.amplification(response);
  if (!model_.linear && finer * least_correction > lost_share && is_lost_in_rounding(reference, probe))
    return Inverse::depends_on_solution;
  if (model_.kernels.empty() && !inverts_nearby(reference, probe, response))
    return model_.linear ? Inverse::depends_on_scheme : Inverse::depends_on_solution;
  const auto agrees_at = [&](const Piecewise& point) {
    return agree(finer, amplification_at(point, probe, estimator.scales(), response));
  };
  if (!agrees_at(x)) return Inverse::depends_on_scheme;
  // With integrals there is no product by the Jacobian, so the corrected solution gets an inverse of its own.
  const bool is_confirmed =
      model_.linear || model_.kernels.empty() || agrees_at(transfer(reference, x.shared_mesh(), x.space()));
  return is_confirmed ? Inverse::confirmed : Inverse::depends_on_solution;
}

}  // namespace bvpkit::detail
