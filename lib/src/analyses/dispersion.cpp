#include "analyses/dispersion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bvpkit::detail {
namespace {

/// The least Re lambda / |lambda| of short waves that is told from 0. Far above rounding.
constexpr double least_cosine = 1e-3;
/// Waves that add up to less than this share of an eigenvalue cannot carry one (the uncertainty principle).
/// The ground state of an oscillator takes 1/2.
constexpr double negligible_share = 0.2;

bool has_lower_value(const Dispersion::Wave& wave, double value) { return wave.value.real() < value; }

}  // namespace

Dispersion::Dispersion(const Symbol& symbol, double length) {
  const std::vector<FrozenPencil>& samples = symbol.samples();
  // A larger system takes longer for each wave, so it gets fewer.
  const double ratio = std::exp2(std::min<double>(static_cast<double>(symbol.layout().unknowns()), 8));
  const double largest = largest_wave_number / length;
  for (size_t s = 0; s < samples.size(); ++s) {
    const FrozenPencil& sample = samples[s];
    const double width =
        (samples[std::min(s + 1, samples.size() - 1)].place - samples[s > 0 ? s - 1 : 0].place) / 2;
    // Each sample's wave numbers fall into the gaps of its neighbours'.
    const double stagger = std::fmod(static_cast<double>(s) * std::numbers::phi, 1.0);
    double k = sample.least_wave_number() * std::pow(ratio, stagger);
    for (; k < largest; k *= ratio) {
      const double share =
          width * k * std::log(ratio) / std::numbers::pi / static_cast<double>(sample.multiplicity());
      for (const Complex value : sample.values(k)) waves_.push_back({value, s, k, share});
    }
    if (s > 0 && sample.has_coefficients_of(samples[s - 1])) continue;
    // So short that the lower terms no longer count.
    const double rate = std::max(sample.least_wave_number(), sample.fastest_rate(0));
    inspect_short_waves(sample, std::max(largest, rate / (least_cosine * least_cosine)));
  }
  std::sort(waves_.begin(), waves_.end(),
            [](const Wave& a, const Wave& b) { return has_lower_value(a, b.value.real()); });
  double total = 0;
  for (const Wave& wave : waves_) counts_.push_back(total += wave.share);
}

void Dispersion::inspect_short_waves(const FrozenPencil& sample, double wave_number) {
  // A value that is of first order in k or more at least doubles when k is multiplied by 4.
  const double before = sample.lowest(wave_number);
  for (const Complex value : sample.values(4 * wave_number)) {
    if (value.real() < least_cosine * std::abs(value) || value.real() < 2 * before) is_elliptic_ = false;
    if (value.real() < -std::abs(value.imag()) && value.real() < 2 * before) is_bottomless_ = true;
  }
}

double Dispersion::advance(double value, double count) const {
  const auto first = std::lower_bound(waves_.begin(), waves_.end(), value, has_lower_value) - waves_.begin();
  if (first == std::ssize(waves_)) return unbounded;
  const auto last = std::lower_bound(counts_.begin(), counts_.end(), counts_.begin()[first] + count);
  return last == counts_.end() ? unbounded : waves_.begin()[last - counts_.begin()].value.real();
}

double Dispersion::height(double value) const {
  std::vector<Wave> below(waves_.begin(),
                          std::lower_bound(waves_.begin(), waves_.end(), value, has_lower_value));
  std::sort(below.begin(), below.end(),
            [](const Wave& a, const Wave& b) { return std::abs(a.value.imag()) > std::abs(b.value.imag()); });
  double share = 0;
  for (const Wave& wave : below) {
    if ((share += wave.share) > negligible_share) return std::abs(wave.value.imag());
  }
  return 0;
}

}  // namespace bvpkit::detail
