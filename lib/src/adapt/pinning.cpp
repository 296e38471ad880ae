#include "adapt/pinning.hpp"

#include <algorithm>
#include <cmath>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

/// For rightly pinned modes the eigenvalues of D are 1 / (1 + theta) with |theta| <= 1, the share that the
/// scheme lets through. For wrongly pinned ones they are the error of the frozen mode, about 1 / |z|.
constexpr double least_amplitude = 0.25;
/// The cut is where |z| is nearest to this: the frozen mode is accurate, and rounding does not mix it with
/// others.
constexpr double best_stiffness = 1e3;
/// At the cut, modes count from this share of the limit, and the subspace ends this far before the slowest.
constexpr double share_of_limit = 0.5, share_of_slowest = 0.7;

/// Calls `visit(state, unknown, derivative)` for the states of the frozen equations.
template <class Visit>
void for_each_state(const Model& model, Visit visit) {
  for (size_t j = 0, state = 0; j < model.leading.size(); ++j) {
    for (size_t d = 0; d < model.leading.orders[j]; ++d) visit(state++, j, d);
  }
}

}  // namespace

ModeCut cut_through(const ModeSurvey::Run& run, const ModeSurvey& survey, const Model& model,
                    const Piecewise& x, const Resolving& resolving, Sampler& sampler) {
  const Mesh& mesh = x.mesh();
  const auto stiffness = [&](size_t i) {
    const UnresolvedModes::Stiff& stiff = survey[i].of(run.trend);
    const double z = std::abs(stiff.slowest.real()) * mesh.width(i);
    return std::pair(stiff.count, std::min(z / best_stiffness, best_stiffness / z));
  };
  size_t best = run.first;
  for (size_t i = run.first + 1; i < run.end; ++i) best = stiffness(i) > stiffness(best) ? i : best;
  const bool at_left = best + 1 == mesh.intervals() || (best + 1 == run.end && best > run.first);
  ModeCut cut{mesh[at_left ? best : best + 1], run.trend, {}};

  constexpr double inset = 1e-6;  // on the interval's own side of a breakpoint
  const Pack position = broadcast(at_left ? inset : 1 - inset);
  sampler.evaluate_interval(model, x, best, {&position, 1}, true);
  FrozenEquations frozen(model);
  if (!frozen.freeze(sampler, 0)) return cut;
  const double sign = run.trend == Trend::growing ? 1 : -1;
  double slowest = unbounded;
  for (const std::complex<double> rate : frozen.rates()) {
    const bool is_stiff = (std::abs(rate.real()) + std::abs(rate.imag())) * mesh.width(best) >
                          share_of_limit * resolving.limit();
    if (is_stiff && sign * rate.real() * mesh.width(best) > share_of_limit)
      slowest = std::min(slowest, sign * rate.real());
  }
  if (slowest < unbounded) cut.modes = frozen.beyond(sign * share_of_slowest * slowest);
  return cut;
}

ModeSurvey survey_modes(const Model& model, const Piecewise& x, const Resolving& resolving,
                        std::span<const size_t> skipped, Sampler& sampler) {
  ModeSurvey survey(model, x.mesh(), resolving, skipped);
  for (size_t b = 0; b < x.mesh().blocks() && ModeSurvey::is_affordable(model); ++b) {
    sampler.evaluate_block(model, x, b, Basis::of(x.space().stages).thirds, true);
    survey.add_block(b, sampler);
  }
  return survey;
}

std::vector<ModeCut> cuts_through(const ModeSurvey& survey, const Model& model, const Piecewise& x,
                                  const Resolving& resolving, Sampler& sampler) {
  std::vector<ModeCut> cuts;
  for (const ModeSurvey::Run& run : survey.runs(model.edges))
    cuts.push_back(cut_through(run, survey, model, x, resolving, sampler));
  return cuts;
}

CutSystem::CutSystem(DiscreteSystem& system, std::span<const ModeCut> cuts, Piecewise& work)
    : system_(system), cuts_(cuts) {
  for (const ModeCut& cut : cuts) modes_ += cut.modes.count;
  amplitudes_.resize(modes_ * modes_);
  double* column = amplitudes_.data();
  for (const ModeCut& cut : cuts) {
    for (size_t mode = 0; mode < cut.modes.count; ++mode, column += modes_) {
      work.set_zero();
      inject(cut, mode, 1, work);
      system.solve(work);
      read_amplitudes(work, column);
      double* own = column;
      for (const ModeCut* other = cuts.data(); other != cuts.data() + cuts.size();
           own += other++->modes.count) {
        if (other->trend != Trend::growing || other->place != cut.place) continue;
        // The response was read on the right of the cut, and the jump separates it from the left.
        const size_t states = cut.modes.basis.size() / cut.modes.count;
        for (size_t m = 0; m < other->modes.count * states; ++m) {
          own[m / states] += (cut.trend == Trend::growing ? 1 : -1) * other->modes.coordinates[m] *
                             cut.modes.basis[mode * states + m % states];
        }
      }
    }
  }
}

/// A jump row holds the left limit less the right one, times h^d of the interval on the left.
void CutSystem::inject(const ModeCut& cut, size_t mode, double amplitude, Piecewise& residual) const {
  const size_t left = residual.mesh().find(cut.place) - 1;
  const double* const direction = &cut.modes.basis[mode * cut.modes.basis.size() / cut.modes.count];
  const double jump = cut.trend == Trend::growing ? amplitude : -amplitude;
  for_each_state(system_.model(), [&](size_t state, size_t j, size_t d) {
    residual.at(left, residual.space().first_row(j) + d) +=
        jump * direction[state] * whole_power(residual.mesh().width(left), d);
  });
}

void CutSystem::read_amplitudes(const Piecewise& response, double* amplitudes) const {
  for (const ModeCut& cut : cuts_) {
    const size_t right = response.mesh().find(cut.place);
    const double* coordinate = cut.modes.coordinates.data();
    for (size_t mode = 0; mode < cut.modes.count; ++mode, ++amplitudes) {
      *amplitudes = 0;
      for_each_state(system_.model(), [&](size_t /*state*/, size_t j, size_t d) {
        *amplitudes += *coordinate++ * response.value(right, 0, j, d);
      });
    }
  }
}

bool CutSystem::is_rightly_pinned() const {
  const std::vector<double>& d = amplitudes_;
  if (modes_ <= 1) return modes_ == 0 || std::abs(d[0]) > least_amplitude;
  if (modes_ == 2) {
    const double half = (d[0] + d[3]) / 2;
    const double determinant = d[0] * d[3] - d[1] * d[2];
    const double discriminant = half * half - determinant;
    const double larger =
        discriminant < 0 ? std::sqrt(determinant) : std::abs(half) + std::sqrt(discriminant);
    return std::abs(determinant) > least_amplitude * larger;
  }
  const auto spectrum =
      spectrum_of(Eigen::Map<const Matrix>(d.data(), signed_index(modes_), signed_index(modes_)), false);
  return spectrum && spectrum->values.cwiseAbs().minCoeff() > least_amplitude;
}

void CutSystem::cut_off(Piecewise& response) const {
  if (modes_ == 0) return;
  Matrix passing = zero_matrix(modes_, 1);
  read_amplitudes(response, passing.data());
  const Matrix jumps =
      DenseLu(Eigen::Map<const Matrix>(amplitudes_.data(), signed_index(modes_), signed_index(modes_)))
          .solve(passing);
  Piecewise change(response.shared_mesh(), response.space());
  size_t index = 0;
  for (const ModeCut& cut : cuts_) {
    for (size_t mode = 0; mode < cut.modes.count; ++mode) inject(cut, mode, at(jumps, index++, 0), change);
  }
  system_.solve(change);
  response.set_sum(response, -1, change);
}

}  // namespace bvpkit::detail
