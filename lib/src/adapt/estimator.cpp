#include "adapt/estimator.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/lost_digits.hpp"
#include "adapt/rounding.hpp"
#include "base/dispatch.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// A quadrature rule sees only a part of the moments of a jump or a spike.
constexpr double moment_margin = 2;
/// The error assigned to an interval in which the defect is not finite, so that it is refined.
constexpr double fault_error = 100;
/// An error of the reference below this share of the tolerance needs no second look.
constexpr double small_margin = 0.3;
/// An interval is rough if the moments of the reference's defect exceed this share of the solution's defect.
/// For a smooth solution they are smaller by many orders.
constexpr double rough_moments = 0.003;
/// It is singular if, next to an edge, the peak keeps this share, with such moments or without. Set on
/// the algebraic roots among the manufactured problems of `./dev hunt`.
constexpr double persistent_rough_peak = 0.4, persistent_peak = 0.9;
/// Evaluating a defect takes a few dozen roundings of its terms.
constexpr double defect_noise = 30 * epsilon;
/// An unknown that is zero everywhere still has rounding errors: those of this share of its absolute
/// tolerance.
constexpr double least_size = 1e-6;
/// At a kink the reference removes only a part of the error, and this share of the difference is left. Set on
/// the kinks and roots among the manufactured problems of `./dev hunt`.
constexpr double kink_margin = 0.7;
/// Between its samples a smooth defect exceeds them by less than this factor.
constexpr double unseen_ratio = 4;
/// A piece with a higher term of this share of its first two is noise or an undamped mode.
constexpr double unresolved_share = 0.02;
/// A bound on the rounding errors stands for them if it changes the estimate by less than this share.
constexpr double negligible_rounding = 0.01;
constexpr Fineness reference_fineness{.extra_panels = 1};

/// Turns figures for the halved mesh into figures for the mesh.
template <class T>
void join_halves(std::vector<T>& values) {
  for (size_t i = 0; 2 * i < values.size(); ++i) values[i] = std::max(values[2 * i], values[2 * i + 1]);
  values.resize(values.size() / 2);
}

/// At least an error in units of the tolerance, since no polynomial of the basis exceeds 1.
double crude_bound(const Accuracy& accuracy, const Piecewise& error) {
  double per_coefficient = accuracy.parameters > 0 ? 1 / accuracy.tolerance.absolute : 0;
  for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
    if (derivative > 0) return unbounded;
    const auto coefficients = static_cast<double>(error.layout().order(unknown) + error.space().stages);
    per_coefficient = std::max(per_coefficient, coefficients / tolerance.absolute);
  }
  return per_coefficient * error.largest_coefficient();
}

/// The share of the error that is gone on the halved mesh.
double richardson_share(const Model& model, const Scheme& scheme) {
  const size_t lowest = *std::min_element(model.form.orders.begin(), model.form.orders.end());
  return 1 - std::ldexp(1.0, -static_cast<int>(std::min(scheme.stages() + lowest, scheme.order())));
}

}  // namespace

DiscreteSystem::Outcome ErrorEstimator::estimate(const Model& model, const Scheme& scheme, Estimator kind,
                                                 const Accuracy& accuracy, const Piecewise& solution) {
  stages_ = scheme.stages();
  halved_ = kind == Estimator::mesh_halving;
  reference_scheme_ =
      halved_ ? std::shared_ptr<const Scheme>(std::shared_ptr<void>(), &scheme) : scheme.reference();
  if (halved_) {
    embed(solution, halve(solution.mesh(), [](size_t /*interval*/) { return true; }), reference_);
  } else {
    embed(solution, reference_scheme_->stages(), reference_);
  }
  estimate_.verified.reset();
  estimate_.relative_misfit.clear();
  estimate_.difference.worst = unbounded;
  system_.select(model, *reference_scheme_, reference_fineness);
  norm_.rescale(accuracy, solution);
  const DiscreteSystem::Outcome outcome = system_.linearise(reference_, norm_.scales(), error_);
  if (outcome != DiscreteSystem::Outcome::ready) return outcome;
  measure_residuals();
  system_.solve(error_);
  if (!error_.is_finite()) return DiscreteSystem::Outcome::singular;
  reference_.set_sum(reference_, -1, error_);
  // With few stages, the square of the error in a high derivative is as large as the error itself.
  const bool needs_second_step =
      !model.linear && stages_ <= std::min<size_t>(4, 1 + *std::max_element(model.form.orders.begin(),
                                                                            model.form.orders.end()));
  extrapolation_ = halved_ ? 1 / richardson_share(model, scheme) : 1;
  if (halved_) error_.set_sum(error_, extrapolation_ - 1, error_);
  if (needs_second_step) take_further_step(accuracy, unbounded);
  measure_difference(accuracy);
  return outcome;
}

/// With the same Jacobian. Returns the size of the step, which is not taken unless that is below `limit`.
double ErrorEstimator::take_further_step(const Accuracy& accuracy, double limit) {
  if (!system_.evaluate(reference_, response_)) return unbounded;
  system_.solve(response_);
  profile_.measure(accuracy, response_, reference_);
  if (profile_.worst < limit) {
    reference_.set_sum(reference_, -1, response_);
    error_.set_sum(error_, extrapolation_, response_);
  }
  return profile_.worst;
}

void ErrorEstimator::measure_difference(const Accuracy& accuracy) {
  estimate_.difference.measure(accuracy, error_, reference_);
  if (!halved_) return;
  join_halves(estimate_.difference.whole);
  join_halves(estimate_.difference.local);
}

void ErrorEstimator::measure_residuals() {
  const size_t equations = error_.layout().unknowns();
  make_room(residuals_, error_.mesh().blocks() * equations);
  for (size_t i = 0; i < residuals_.size(); ++i) {
    const Pack* const rows = error_.block(i / equations) + error_.space().first_stage_row(i % equations);
    residuals_[i] = peak(rows, error_.space().stages);
  }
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

void ErrorEstimator::measure_relative_misfit(const Accuracy& accuracy) {
  std::vector<double>& misfit = estimate_.relative_misfit;
  misfit.assign(reference_.mesh().intervals(), 0);
  for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
    for (size_t i = 0; i < misfit.size() && tolerance.relative > 0; ++i) {
      const LegendreSeries<double> piece = reference_.series(i, unknown, 0);
      if (piece.size < 3) continue;
      const double share = std::abs(piece.term[std::min(stages_ + 1, piece.size - 1)]) /
                           (std::abs(piece.term[0]) + std::abs(piece.term[1]));
      if (share < unresolved_share) misfit[i] = std::max(misfit[i], share / tolerance.relative);
    }
  }
  if (halved_) join_halves(misfit);
}

void ErrorEstimator::verify(const Accuracy& accuracy, const Sampling& sampling) {
  check_reference(accuracy, sampling);
  const bool decides = estimate_.difference.worst < 1 && estimate_.verified->unexplained > small_margin;
  if (system_.model().linear || !decides) return;
  // What one Newton step leaves over passes for a rough defect, and no finer mesh would remove it.
  constexpr size_t most_steps = 4;  // each at least halves the last
  size_t steps = 0;
  for (double last = estimate_.difference.worst; steps < most_steps; ++steps) {
    const double limit = 0.5 * last;
    if (last = take_further_step(accuracy, limit); !(last < limit)) break;
  }
  if (steps == 0) return;
  measure_difference(accuracy);
  check_reference(accuracy, sampling);
}

void ErrorEstimator::check_reference(const Accuracy& accuracy, const Sampling& sampling) {
  Verification& verified = estimate_.verified.emplace();
  measure_rounding(accuracy, verified);
  system_.sampler.fineness = {reference_fineness.extra_panels + 1, sampling.spacing};
  defect_.measure(system_.model(), reference_, sampling, system_.sampler);
  system_.sampler.fineness = reference_fineness;
  classify(verified);
  propagate_defect(accuracy, true);
  verified.unexplained = profile_.worst;
  std::swap(margins_, profile_.whole);
  std::swap(verified.contributions, profile_.local);
  // Where moments are left their signs are uncertain, and either choice can make two of them cancel.
  const auto is_smooth = [](Smoothness own) { return own == Smoothness::smooth; };
  if (verified.unexplained > small_margin ||
      !std::all_of(verified.smoothness.begin(), verified.smoothness.end(), is_smooth)) {
    propagate_defect(accuracy, false);
    verified.unexplained = std::max(verified.unexplained, profile_.worst);
    const double strongest = *std::max_element(sources_.begin(), sources_.end());
    // The defect at a singular edge is amplified so much more that its size there says little.
    const bool has_singular =
        std::count(verified.smoothness.begin(), verified.smoothness.end(), Smoothness::singular) > 0;
    for (size_t i = 0; i < margins_.size() && strongest > 0; ++i) {
      if (has_singular && verified.smoothness[i] == Smoothness::smooth) sources_[i] = 0;
      margins_[i] = std::max(margins_[i], profile_.whole[i]);
      verified.contributions[i] =
          std::max(verified.contributions[i], profile_.worst * sources_[i] / strongest);
    }
  }
  for (const size_t interval : defect_.faults()) {
    margins_[interval] = verified.contributions[interval] = fault_error;
    verified.smoothness[interval] = Smoothness::rough;
  }
  if (halved_) {
    join_halves(margins_);
    join_halves(verified.contributions);
    join_halves(verified.smoothness);
  }
  sum_up(accuracy.parameters > 0);
}

void ErrorEstimator::sum_up(bool with_parameters) {
  const ErrorProfile& difference = estimate_.difference;
  Verification& verified = *estimate_.verified;
  verified.total = std::max(difference.worst, verified.unexplained);
  double at_kinks = 0;
  for (size_t i = 0; i < margins_.size(); ++i) {
    verified.total = std::max(verified.total, difference.whole[i] + margins_[i]);
    if (verified.smoothness[i] != Smoothness::smooth && difference.local[i] >= verified.rounding)
      at_kinks = std::max(at_kinks, kink_margin * difference.local[i]);
  }
  if (with_parameters) verified.total = std::max(verified.total, difference.worst + verified.unexplained);
  verified.total += verified.rounding + at_kinks;
}

void ErrorEstimator::amplify_margins(std::span<const double> factors) {
  Verification& verified = *estimate_.verified;
  const double before = verified.total;
  for (size_t i = 0; i < factors.size(); ++i) {
    // Rounding errors are not periodic, so they ring with nothing.
    const double ringing = (factors[i] - 1) * std::max(0.0, verified.contributions[i] - verified.rounding);
    margins_[i] += ringing;
    verified.contributions[i] += ringing;
  }
  sum_up(false);
  verified.total = std::max(verified.total, before);
}

void ErrorEstimator::add_source(size_t interval, double error) {
  Verification& verified = *estimate_.verified;
  if (error <= std::max(verified.contributions[interval], 2 * estimate_.difference.local[interval])) return;
  verified.contributions[interval] = error;
  verified.smoothness[interval] = Smoothness::singular;
}

bool ErrorEstimator::has_defect_at(const RefinementPoint& feature, Beyond beyond) {
  const Mesh& mesh = reference_.mesh();
  const size_t i = mesh.find(feature.place);
  const Pack positions =
      generate([&](size_t l) {  // on both sides, and off the place itself, which may be 0 / 0
        return std::clamp(
            mesh.position(i, feature.place + feature.width * (static_cast<double>(l) - 3.5) / 4), 0.0, 1.0);
      });
  system_.sampler.evaluate_interval(system_.model(), reference_, i, {&positions, 1}, false);
  const size_t equations = reference_.layout().unknowns();
  for (size_t j = 0; j < equations; ++j) {
    const double terms = terms_[i / lanes * equations + j][i % lanes];
    const double sampled = beyond == Beyond::samples ? defect_.of(i / lanes, j).peak[i % lanes]
                           : beyond == Beyond::nodes ? residuals_[i / lanes * equations + j][i % lanes]
                                                     : 0;
    if (largest(finite_or_zero(magnitude(system_.sampler.values(j)[0]))) >
        unseen_ratio * (sampled + defect_noise * terms))
      return true;
  }
  return false;
}

void ErrorEstimator::select_reference(DiscreteSystem& system) const {
  system.select(system.model(), *reference_scheme_, reference_fineness);
}

void ErrorEstimator::measure_rounding(const Accuracy& accuracy, Verification& verified) {
  measure_sizes(reference_, sizes_);
  floors_.assign(norm_.scales().size(), 0.0);
  for (const ToleranceFor& demand : accuracy.demands) {
    if (demand.derivative == 0 && sizes_[demand.unknown] < std::numeric_limits<double>::min())
      floors_[demand.unknown] = least_size * demand.tolerance.absolute;
  }
  measure_terms(system_, reference_, floors_, response_);
  const size_t equations = reference_.layout().unknowns();
  terms_.resize(residuals_.size());
  for (size_t i = 0; i < terms_.size(); ++i)
    terms_[i] = response_.block(i / equations)[reference_.space().first_stage_row(i % equations)];
  imitate_rounding(response_);
  system_.solve(response_);
  verified.rounding = crude_bound(accuracy, response_);
  if (!(verified.rounding < negligible_rounding * std::min(1.0, estimate_.difference.worst))) {
    profile_.measure(accuracy, response_, reference_);
    verified.rounding = profile_.worst;
  }
  measure_sizes(response_, response_sizes_);
  double largest_size = 0;
  double largest_response = 0;
  for (const ToleranceFor& demand : accuracy.demands) {
    const size_t j = demand.unknown;
    largest_size = std::max(largest_size, (sizes_[j] + floors_[j]) / norm_.scales()[j]);
    largest_response = std::max(largest_response, response_sizes_[j] / norm_.scales()[j]);
  }
  for (size_t p = 0; p < accuracy.parameters; ++p) {  // they may be all of the solution that is not zero
    const size_t j = reference_.layout().unknowns() + p;
    largest_size = std::max(largest_size, sizes_[j] / norm_.scales()[j]);
    largest_response = std::max(largest_response, response_sizes_[j] / norm_.scales()[j]);
  }
  verified.conditioning = std::max(1.0, largest_response / largest_size / epsilon);
  if (!measure_lost_digits(system_, reference_, terms_, response_)) return;
  system_.solve(response_);
  profile_.measure(accuracy, response_, reference_);
  verified.has_lost_digits = profile_.worst > lost_over_simulated * verified.rounding;
  verified.rounding = std::max(verified.rounding, profile_.worst);
}

/// Solves for a residual that acts like the defect: its moments as a constant, which spreads as they do, and
/// its peak as the Legendre polynomial of highest degree, which stays local unless the problem is stiff.
void ErrorEstimator::propagate_defect(const Accuracy& accuracy, bool keep_signs) {
  const Space& space = reference_.space();
  const TableView legendre = system_.scheme().grid().table(0, 0);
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
  if (keep_signs && !system_.model().linear) system_.evaluate_conditions(reference_, response_);
  system_.solve(response_);
  profile_.measure(accuracy, response_, reference_);
}

/// Also sets how strong a source of error each interval is: its moments against the terms of their equation.
void ErrorEstimator::classify(Verification& verified) {
  const Mesh& mesh = reference_.mesh();
  const Model& model = system_.model();
  const size_t equations = reference_.layout().unknowns();
  sources_.assign(mesh.intervals(), 0.0);
  verified.worst_equations.assign(mesh.intervals(), 0);
  verified.smoothness.assign(mesh.intervals(), Smoothness::smooth);
  for (size_t j = 0; j < equations; ++j) {
    Pack whole = broadcast(1e-300);
    for (size_t b = 0; b < mesh.blocks(); ++b) whole += mesh.widths(b) * terms_[b * equations + j];
    for (size_t b = 0; b < mesh.blocks(); ++b) {
      const Defect::Summary& defect = defect_.of(b, j);
      const Pack source = (1 / sum(whole)) * magnitude(defect.moments) * mesh.widths(b);
      const Pack& before = residuals_[b * equations + j];
      const Pack noise = defect_noise * terms_[b * equations + j];
      for (size_t l = 0; l < mesh.lanes_in(b); ++l) {
        const size_t i = b * lanes + l;
        const bool is_rough = std::abs(defect.moments[l]) > rough_moments * before[l] + noise[l];
        const bool is_persistent =
            defect.peak[l] > (is_rough ? persistent_rough_peak : persistent_peak) * before[l] + 3 * noise[l];
        Smoothness& smoothness = verified.smoothness[i];
        if (is_persistent && (model.is_edge(mesh[i]) || model.is_edge(mesh[i + 1])))
          smoothness = Smoothness::singular;
        if (source[l] <= sources_[i]) continue;
        if (smoothness != Smoothness::singular)
          smoothness = is_rough ? Smoothness::rough : Smoothness::smooth;
        verified.worst_equations[i] = static_cast<std::uint32_t>(j);
        sources_[i] = source[l];
      }
    }
  }
}

}  // namespace bvpkit::detail
