#include "adapt/mode_survey.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The eigenvalues of a larger matrix take longer than the factorisation of its interval.
constexpr size_t most_states = 64, most_surveyed_unknowns = 128;
/// A mode is a wave if it turns by more than about half a period while it changes by a factor e.
constexpr double wave_ratio = 3;
/// A wave lasts if it loses fewer e-folds than this over the whole interval.
constexpr double lasting_e_folds = 10;
/// Against the largest rate, a smaller one may be the rounding error of a zero.
constexpr double rate_noise = 1e3 * epsilon;
/// New widths stay this far below the limit, since rates vary between the points that were seen.
constexpr double resolving_share = 0.8;
/// Neighbouring stretches whose widths differ by less are merged.
constexpr double similar_widths = 1.1;

double size_of(std::complex<double> rate) {
  return rate.imag() == 0 ? std::abs(rate.real()) : std::abs(rate);
}

void append(std::vector<Stretch>& stretches, const Stretch& next) {
  if (!stretches.empty()) {
    Stretch& last = stretches.back();
    if (last.to == next.from && next.width >= last.width && next.width < similar_widths * last.width) {
      last.to = next.to;
      return;
    }
  }
  stretches.push_back(next);
}

}  // namespace

/// A scheme of order p errs no more than the Pade approximant of that order, by
/// floor(p / 2)! ceil(p / 2)! / (p! (p + 1)!) |z|^(p + 1).
Resolving::Resolving(const Scheme& reference, size_t parts)
    : order_(static_cast<double>(reference.order())),
      parts_(static_cast<double>(parts)),
      limit_(parts_ * std::ceil(order_ / 2)) {
  for (size_t n = 1; n <= reference.order(); ++n) {
    const size_t half = (n + 1) / 2;
    error_constant_ *= static_cast<double>(half) / static_cast<double>(n * (n + 1));
  }
}

double Resolving::wave_limit(double intervals) const {
  return std::min(limit_,
                  parts_ * std::pow(phase_error / (error_constant_ * parts_ * intervals), 1 / (order_ + 1)));
}

bool ModeSurvey::is_affordable(const Model& model) {
  return FrozenEquations(model).states() <= most_states && model.leading.size() <= most_surveyed_unknowns;
}

ModeSurvey::ModeSurvey(const Model& model, const Mesh& mesh, const Resolving& resolving,
                       std::span<const size_t> skipped)
    : mesh_(mesh),
      resolving_(resolving),
      skipped_(skipped),
      frozen_(model),
      length_(model.form.length()),
      wave_limit_(resolving.wave_limit(static_cast<double>(mesh.intervals()))),
      is_initial_value_problem_(model.is_initial_value_problem()) {}

void ModeSurvey::add_block(size_t block, const Sampler& sampler) {
  for (size_t l = 0; l < mesh_.lanes_in(block); ++l) {
    const size_t i = block * lanes + l;
    if (std::binary_search(skipped_.begin(), skipped_.end(), i)) continue;
    for (const size_t third : {1U, 0U, 2U}) {
      if (!frozen_.freeze(sampler, third * lanes + l) || frozen_.is_slower_than(wave_limit_ / mesh_.width(i)))
        continue;
      modes_.resize(mesh_.intervals());
      include(frozen_.rates(), mesh_.width(i), modes_[i]);
      if (frozen_.states() > 2) break;  // a larger spectrum is too dear to find three times
    }
  }
}

void ModeSurvey::include(std::span<const std::complex<double>> rates, double width,
                         UnresolvedModes& modes) const {
  double largest = 0;
  for (const std::complex<double> rate : rates)
    largest = std::max(largest, std::abs(rate.real()) + std::abs(rate.imag()));
  std::array<size_t, 2> counts{};
  for (const std::complex<double> rate : rates) {
    const double size = size_of(rate);
    if (size * width <= wave_limit_ || size < rate_noise * largest) continue;
    const double damping = std::abs(rate.real());
    if (std::abs(rate.imag()) > wave_ratio * damping) {
      // Without conditions at both ends, or without strength to reach the other, a wave has no resonances.
      const bool may_resonate = is_initial_value_problem_ ? rate.real() * length_ > 1 : damping * width < 1;
      if (may_resonate) {
        modes.wave = std::max(modes.wave, size);
        continue;
      }
      if (damping * length_ < lasting_e_folds) modes.free_wave = std::max(modes.free_wave, size);
      if (size * width > resolving_.limit())
        modes.ringing = std::max(modes.ringing, size / std::max(damping, 1 / length_));
      if (is_initial_value_problem_) continue;
    }
    if (size * width <= resolving_.limit()) continue;
    const size_t trend = rate.real() > 0 ? 1 : 0;
    UnresolvedModes::Stiff& stiff = modes.stiff[trend];
    if (stiff.count == 0 || size > size_of(stiff.fastest)) stiff.fastest = rate;
    if (stiff.count == 0 || damping < std::abs(stiff.slowest.real())) stiff.slowest = rate;
    stiff.count = std::max(stiff.count, ++counts[trend]);
  }
}

std::vector<ModeSurvey::Run> ModeSurvey::runs(std::span<const double> fixed) const {
  std::vector<Run> found;
  for (const Trend trend : {Trend::decaying, Trend::growing}) {
    for (size_t i = 0; i < modes_.size(); ++i) {
      if (modes_[i].of(trend).count == 0) continue;
      const bool goes_on = !found.empty() && found.back().trend == trend && found.back().end == i &&
                           !std::binary_search(fixed.begin(), fixed.end(), mesh_[i]);
      if (!goes_on) found.push_back({trend, i, i});
      ++found.back().end;
    }
  }
  return found;
}

std::vector<Stretch> ModeSurvey::for_hidden_growth(const Model& model, const Piecewise& x, double spacing,
                                                   Sampler& sampler) {
  std::vector<Stretch> stretches;
  for (size_t i = 0; i < modes_.size(); ++i) {
    const double width = mesh_.width(i);
    if (modes_[i].of(Trend::decaying).count == 0 || width < 3 * spacing) continue;
    std::vector<Pack> positions(static_cast<size_t>(std::ceil(width / spacing / lanes)));
    const size_t samples = positions.size() * lanes;
    const double gap = width / static_cast<double>(samples);
    for (size_t q = 0; q < samples; ++q)
      flat(positions.data())[q] = (static_cast<double>(q) + 0.5) * gap / width;
    sampler.evaluate_interval(model, x, i, positions, true);
    for (size_t q = 0; q < samples; ++q) {
      UnresolvedModes modes;
      if (frozen_.freeze(sampler, q)) include(frozen_.rates(), width, modes);
      const double from = mesh_[i] + static_cast<double>(q) * gap;
      if (modes.of(Trend::growing).count > 0 || modes.wave > 0) stretches.push_back({from, from + gap, gap});
    }
  }
  return stretches;
}

std::vector<Stretch> ModeSurvey::for_waves(bool with_free_waves) const {
  const auto rate_in = [&](size_t i) {
    return std::max(modes_[i].wave, with_free_waves ? modes_[i].free_wave : 0);
  };
  double angle = 0;
  for (size_t i = 0; i < modes_.size(); ++i) angle += rate_in(i) * mesh_.width(i);
  std::vector<Stretch> stretches;
  if (angle == 0) return stretches;
  double step = wave_limit_;
  for (int round = 0; round < 3; ++round)  // the limit falls as the mesh grows
    step = resolving_share * resolving_.wave_limit(static_cast<double>(modes_.size()) + angle / step);
  for (size_t i = 0; i < modes_.size(); ++i) {
    if (rate_in(i) > 0) append(stretches, {mesh_[i], mesh_[i + 1], step / rate_in(i)});
  }
  return stretches;
}

void ModeSurvey::resolve(const Run& run, bool from_left, double e_folds,
                         std::vector<Stretch>& stretches) const {
  for (const auto which : {&UnresolvedModes::Stiff::fastest, &UnresolvedModes::Stiff::slowest}) {
    double left_over = e_folds;
    for (size_t step = 0; step < run.end - run.first && left_over > 0; ++step) {
      const size_t i = from_left ? run.first + step : run.end - 1 - step;
      const std::complex<double> rate = modes_[i].of(run.trend).*which;
      const double reach = std::min(mesh_.width(i), left_over / std::abs(rate.real()));
      left_over -= mesh_.width(i) * std::abs(rate.real());
      const double width = resolving_share * resolving_.limit() / size_of(rate);
      append(stretches, from_left ? Stretch{mesh_[i], mesh_[i] + reach, width}
                                  : Stretch{mesh_[i + 1] - reach, mesh_[i + 1], width});
    }
  }
}

}  // namespace bvpkit::detail
