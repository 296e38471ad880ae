#include "estimate/estimator.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/rounding.hpp"
#include "piecewise/transfer.hpp"
#include "simd/dispatch.hpp"

namespace bvpkit::detail {
namespace {

/// A quadrature rule sees only a part of the moments of a jump or a spike.
constexpr double moment_margin = 2;
/// The error assigned to an interval in which the defect is not finite, so that it is refined.
constexpr double fault_error = 100;

/// Turns figures for the halved mesh into figures for the mesh.
template <class T>
void join_halves(std::vector<T>& values) {
  for (size_t i = 0; 2 * i < values.size(); ++i) values[i] = std::max(values[2 * i], values[2 * i + 1]);
  values.resize(values.size() / 2);
}

/// The share of the error that is gone on the halved mesh.
double richardson_share(const Model& model, const Scheme& scheme) {
  const size_t lowest = *std::min_element(model.form.orders.begin(), model.form.orders.end());
  return 1 - std::ldexp(1.0, -static_cast<int>(std::min(scheme.stages() + lowest, scheme.order())));
}

}  // namespace

Collocation::Outcome ErrorEstimator::estimate(const Model& model, const Scheme& scheme, Estimator kind,
                                              const Accuracy& accuracy, const Piecewise& solution) {
  stages_ = scheme.stages();
  halved_ = kind == Estimator::mesh_halving;
  if (halved_) {
    embed_halved(solution, embedded_);
  } else {
    reference_scheme_ = scheme.reference();
    embed(solution, reference_scheme_->stages(), embedded_);
  }
  estimate_.verified.reset();
  estimate_.difference.worst = unbounded;
  collocation.select(model, halved_ ? scheme : *reference_scheme_);
  collocation.sampler.fineness = {1, unbounded};
  norm_.rescale(accuracy, solution);
  const Collocation::Outcome outcome = collocation.linearise(embedded_, norm_.scales(), error_);
  if (outcome != Collocation::Outcome::ready) return outcome;
  residual_ = error_;
  collocation.solve(error_);
  if (!error_.is_finite()) return Collocation::Outcome::singular;
  reference_.set_sum(embedded_, -1, error_);
  if (halved_) error_.set_sum(error_, 1 / richardson_share(model, scheme) - 1, error_);
  estimate_.difference.measure(accuracy, error_, embedded_);
  if (halved_) {
    join_halves(estimate_.difference.whole);
    join_halves(estimate_.difference.local);
  }
  return outcome;
}

void ErrorEstimator::measure_misfit(const Accuracy& accuracy) {
  const Mesh& mesh = reference_.mesh();
  std::vector<double>& misfit = estimate_.misfit;
  misfit.assign(mesh.blocks() * lanes, halved_ ? unbounded : 0);
  for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
    if (derivative > 0) std::fill(misfit.begin(), misfit.end(), unbounded);
    const size_t order = reference_.layout().order(unknown);
    const size_t size = order + reference_.space().stages;
    const double* const terms = Basis::of(reference_.space().stages).legendre_terms(order).data();
    for (size_t b = 0; b < mesh.blocks() && !halved_; ++b) {
      // The mean, and the first term that the scheme's nodes cannot tell from the lower ones.
      std::array<Pack, 2> term;
      kernels().multiply({terms, 2, size, stages_ * size},
                         reference_.block(b) + reference_.space().first_row(unknown), broadcast(1),
                         term.data());
      const Pack ratio =
          magnitude(term[1]) / (broadcast(tolerance.absolute) + tolerance.relative * magnitude(term[0]));
      for (size_t l = 0; l < lanes; ++l) misfit[b * lanes + l] = std::max(misfit[b * lanes + l], ratio[l]);
    }
  }
  misfit.resize(estimate_.difference.local.size());
}

void ErrorEstimator::verify(const Accuracy& accuracy, double spacing) {
  Estimate::Verification& verified = estimate_.verified.emplace();
  measure_rounding(accuracy, verified);
  collocation.sampler.fineness = {2, spacing};
  defect_.measure(collocation.model(), reference_, spacing, collocation.sampler);
  margins_.assign(reference_.mesh().intervals(), 0.0);
  // The signs of the moments are uncertain, and either choice can make two of them cancel.
  for (const bool keep_signs : {true, false}) {
    propagate_defect(accuracy, keep_signs);
    verified.unexplained = std::max(verified.unexplained, profile_.worst);
    for (size_t i = 0; i < margins_.size(); ++i) margins_[i] = std::max(margins_[i], profile_.whole[i]);
  }
  assign_blame(verified);
  for (const size_t interval : defect_.faults()) {
    margins_[interval] = verified.blame[interval] = fault_error;
    verified.smoothness[interval] = Smoothness::rough;
  }
  if (halved_) {
    join_halves(margins_);
    join_halves(verified.blame);
    join_halves(verified.smoothness);
  }
  const ErrorProfile& difference = estimate_.difference;
  verified.total = std::max(difference.worst, verified.unexplained);
  for (size_t i = 0; i < margins_.size(); ++i)
    verified.total = std::max(verified.total, difference.whole[i] + margins_[i]);
  if (accuracy.parameters > 0)
    verified.total = std::max(verified.total, difference.worst + verified.unexplained);
  verified.total += verified.rounding;
}

void ErrorEstimator::measure_rounding(const Accuracy& accuracy, Estimate::Verification& verified) {
  floors_.assign(norm_.scales().size(), 0.0);
  for (const ToleranceFor& demand : accuracy.demands) {
    if (demand.derivative == 0) floors_[demand.unknown] = 1e-6 * demand.tolerance.absolute;
  }
  measure_terms(collocation, embedded_, floors_, terms_);
  imitate_rounding(terms_, response_);
  collocation.solve(response_);
  profile_.measure(accuracy, response_, embedded_);
  verified.rounding = profile_.worst;
  measure_sizes(embedded_, sizes_);
  measure_sizes(response_, response_sizes_);
  double largest_size = 0;
  double largest_response = 0;
  for (const ToleranceFor& demand : accuracy.demands) {
    const size_t j = demand.unknown;
    largest_size = std::max(largest_size, (sizes_[j] + floors_[j]) / norm_.scales()[j]);
    largest_response = std::max(largest_response, response_sizes_[j] / norm_.scales()[j]);
  }
  verified.conditioning = std::max(1.0, largest_response / largest_size / epsilon);
}

/// Solves for a residual that acts like the defect: its moments as a constant, which spreads as they do, and
/// its peak as the Legendre polynomial of highest degree, which stays local unless the problem is stiff.
void ErrorEstimator::propagate_defect(const Accuracy& accuracy, bool keep_signs) {
  const Space& space = reference_.space();
  const TableView legendre = collocation.scheme().grid().table(0, 0);
  response_.set_zero();
  for (size_t b = 0; b < reference_.mesh().blocks(); ++b) {
    for (size_t j = 0; j < reference_.layout().unknowns(); ++j) {
      const Defect::Summary& defect = defect_.of(b, j);
      const Pack mean = moment_margin * (keep_signs ? defect.moments : magnitude(defect.moments));
      const Pack peak = keep_signs && space.stages > 1 ? defect.peak : broadcast(0);
      Pack* const rows = response_.block(b) + space.first_stage_row(j);
      for (size_t q = 0; q < space.stages; ++q)
        rows[q] = mean + legendre.data[(q + 1) * legendre.stride - 1] * peak;
    }
  }
  if (keep_signs && !collocation.model().linear) collocation.evaluate_conditions(reference_, response_);
  collocation.solve(response_);
  profile_.measure(accuracy, response_, embedded_);
  if (keep_signs) estimate_.verified->blame = profile_.local;
}

/// Shares out the unexplained error by the moments, each relative to the terms of its equation.
void ErrorEstimator::assign_blame(Estimate::Verification& verified) const {
  const Mesh& mesh = reference_.mesh();
  const Space& space = reference_.space();
  const Model& model = collocation.model();
  std::vector<double> sources(mesh.blocks() * lanes);
  verified.culprits.assign(mesh.intervals(), 0);
  verified.smoothness.assign(mesh.blocks() * lanes, Smoothness::smooth);
  for (size_t j = 0; j < reference_.layout().unknowns(); ++j) {
    const size_t first = space.first_stage_row(j);
    Pack terms = broadcast(1e-300);
    for (size_t b = 0; b < mesh.blocks(); ++b) terms += mesh.widths(b) * terms_.block(b)[first];
    for (size_t b = 0; b < mesh.blocks(); ++b) {
      const Defect::Summary& defect = defect_.of(b, j);
      const Pack source = (1 / sum(terms)) * magnitude(defect.moments) * mesh.widths(b);
      Pack before = broadcast(0);
      for (size_t q = 0; q < space.stages; ++q)
        before = larger(before, magnitude(residual_.block(b)[first + q]));
      for (size_t l = 0; l < mesh.lanes_in(b); ++l) {
        const size_t i = b * lanes + l;
        const bool is_rough = std::abs(defect.moments[l]) > 0.003 * before[l];
        const bool is_persistent = defect.peak[l] > std::max((is_rough ? 0.4 : 0.9) * before[l],
                                                             100 * epsilon * terms_.at(i, first));
        Smoothness& smoothness = verified.smoothness[i];
        if (is_persistent && (model.is_edge(mesh[i]) || model.is_edge(mesh[i + 1])))
          smoothness = Smoothness::singular;
        if (source[l] > sources[i] && smoothness != Smoothness::singular)
          smoothness = is_rough ? Smoothness::rough : Smoothness::smooth;
        if (source[l] > sources[i]) verified.culprits[i] = j;
        sources[i] = std::max(sources[i], source[l]);
      }
    }
  }
  verified.smoothness.resize(mesh.intervals());
  const double strongest = *std::max_element(sources.begin(), sources.end());
  // `profile_` holds the response to the moments alone.
  for (size_t i = 0; i < mesh.intervals() && strongest > 0; ++i) {
    verified.blame[i] = std::max(verified.blame[i], profile_.worst * sources[i] / strongest);
  }
}

}  // namespace bvpkit::detail
