#include "analyses/path_runaway.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The value stays while it moves by less than the first share of its size, or the second of its scale, which
/// is close to rounding. A reactor's value can fall by ten decades and come back. Empirical.
constexpr double share_of_size = 1e-4, share_of_scale = 1e-12;
/// It must do so for this many steps, in which an unknown or a parameter grows by this factor. Empirical.
constexpr std::size_t least_steps = 12;
constexpr double least_growth = 1.5;
/// It picks up speed if its slope grows by this factor.
constexpr double speedup = 2;

}  // namespace

void Runaway::note(double value, double slope, const std::vector<double>& scales) {
  const double noise = share_of_scale * scales.back();
  const double stay = std::max(share_of_size * std::min(std::abs(value), scales.back()), noise);
  if (scales_.empty() || std::abs(value - value_) > stay ||
      std::abs(slope) > speedup * std::abs(slope_) + noise) {
    value_ = value;
    slope_ = slope;
    scales_ = scales;
    steps_ = 0;
    return;
  }
  ++steps_;
  for (std::size_t j = 0; j + 1 < scales.size() && steps_ >= least_steps; ++j)
    is_certain_ = is_certain_ || scales[j] >= least_growth * scales_[j];
}

}  // namespace bvpkit::detail
