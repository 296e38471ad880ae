#include "analyses/eigen_reach.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/dispersion.hpp"

namespace bvpkit::detail {
namespace {

/// The outer part of a side that has to be monotone starts at this share of its length.
constexpr double settled_from = 1e-3;
/// A relative difference below this is rounding, and so is a gap between rates below its square root.
constexpr double far_rounding = 1e-12;
/// Between the wave numbers at which the threshold is sought. It misses a minimum by its square.
constexpr double threshold_step = 1.01;
/// A real part below this share of the imaginary part cannot be told from rounding in a system.
constexpr double upright_share = 1e-10;
/// Waves run off along the imaginary axis if their real part is below this share of the imaginary one. Discs
/// that cover them would reach five times as far as the wanted eigenvalues.
constexpr double steep_share = 0.2;

/// How fast the modes that decay to the left part from those that decay to the right, halved. 0 for a wave.
double decay_rate(const FrozenPencil& sample, double value) {
  std::vector<Complex> rates = sample.rates(value);
  if (rates.empty()) return unbounded;
  std::sort(rates.begin(), rates.end(), [](Complex a, Complex b) { return a.real() < b.real(); });
  const Complex above = rates[rates.size() / 2];
  const double gap = (above.real() - rates[rates.size() / 2 - 1].real()) / 2;
  return gap > std::sqrt(far_rounding) * std::abs(above) ? gap : 0;
}

/// The same for a complex value, with the complex matrix X + i Y written as [X -Y; Y X].
double decay_rate(const FrozenPencil& sample, Complex value) {
  const size_t unknowns = sample.layout->unknowns();
  std::vector<size_t> orders(2 * unknowns);
  for (size_t j = 0; j < orders.size(); ++j) orders[j] = sample.layout->order(j % unknowns);
  const Layout layout(orders, 0);
  const Matrix real = sample.a + value.real() * sample.b;
  Matrix whole(2 * real.rows(), 2 * real.cols());
  whole << real, -value.imag() * sample.b, value.imag() * sample.b, real;
  return decay_rate({&layout, sample.place, sample.room, whole, 0 * whole}, 0.0);
}

bool is_monotone(const std::vector<double>& values) {
  bool rises = false;
  bool falls = false;
  for (size_t i = 1; i < values.size(); ++i) {
    const double noise = far_rounding * std::abs(values[i]);
    rises = rises || values[i] - values[i - 1] > noise;
    falls = falls || values[i - 1] - values[i] > noise;
  }
  return !(rises && falls);
}

/// The least real part and the largest imaginary part of the longest waves.
Complex corner_of(const FrozenPencil& sample) {
  Complex corner(unbounded, 0);
  for (const Complex value : sample.values(0))
    corner = {std::min(corner.real(), value.real()), std::max(corner.imag(), std::abs(value.imag()))};
  return corner;
}

/// How many samples of a side come before the values of waves run off. All if they do not.
size_t before_running_off(const std::vector<const FrozenPencil*>& side, double origin) {
  Complex outer = side.empty() ? 0 : corner_of(*side.back());
  if (!(outer.real() < steep_share * outer.imag()) || outer.imag() < upright_share * -outer.real())
    return side.size();
  const double height = outer.imag();
  size_t first = side.size() - 1;
  for (double trend = 0; first > 0; --first) {
    const Complex inner = corner_of(*side[first - 1]);
    const Complex change = outer - inner;
    const double noise = upright_share * std::abs(outer);
    if (change.imag() < -noise || trend * change.real() < -noise) break;
    if (std::abs(change.real()) > noise) trend = std::copysign(1.0, change.real());
    outer = inner;
  }
  const auto far = std::partition_point(side.begin(), side.end(), [&](const FrozenPencil* sample) {
    return std::abs(sample->place - origin) < settled_from * std::abs(side.back()->place - origin);
  });
  const bool runs_off = signed_index(first) < far - side.begin() && height > 2 * corner_of(**far).imag();
  return runs_off ? first + 1 : side.size();
}

std::optional<Complex> apex_of(const std::array<std::vector<const FrozenPencil*>, 2>& sides, double origin) {
  Complex apex(unbounded, 0);
  bool runs_off = false;
  for (const std::vector<const FrozenPencil*>& side : sides) {
    const size_t count = before_running_off(side, origin);
    runs_off = runs_off || count < side.size();
    for (size_t s = 0; s < count; ++s) {
      const Complex corner = corner_of(*side[s]);
      apex = {std::min(apex.real(), corner.real()), std::max(apex.imag(), corner.imag())};
    }
  }
  return runs_off ? std::optional(apex) : std::nullopt;
}

}  // namespace

EigenReach::EigenReach(const Pencil& pencil, const MeshConstraints& constraints, const Interval& interval,
                       double origin)
    : symbol_(pencil, constraints),
      origin_(origin),
      is_settled_(pencil.is_differential && pencil.a.total_order() > 0 && pencil.a.total_order() % 2 == 0),
      jumps_(jump_points(pencil.a)) {
  for (const FrozenPencil& sample : symbol_.samples()) {
    const size_t side = sample.place < origin ? 0 : 1;
    if (std::isinf(side == 0 ? interval.left : interval.right)) sides_[side].push_back(&sample);
  }
  std::reverse(sides_[0].begin(), sides_[0].end());
  for (size_t side = 0; side < 2; ++side) {
    for (const FrozenPencil* sample : sides_[side]) {
      std::vector<Complex>& values = complex_floors_[side].emplace_back(sample->values(0));
      std::erase_if(values, [](Complex own) { return !(own.imag() > upright_share * std::abs(own.real())); });
      values.erase(std::unique(values.begin(), values.end()), values.end());
    }
  }
  apex_ = apex_of(sides_, origin);
  is_settled_ = is_settled_ && !apex_;
  for (const std::vector<const FrozenPencil*>& side : sides_) {
    if (side.empty()) continue;
    const FrozenPencil& last = *side.back();
    const double distance = std::abs(last.place - origin);
    // A long wave shows the potential, and a short one the leading coefficient.
    for (const double wave_number : {1 / distance, largest_wave_number / distance}) {
      std::vector<double> values;
      for (const FrozenPencil* sample : side) {
        if (std::abs(sample->place - origin) > settled_from * distance)
          values.push_back(sample->lowest(wave_number));
      }
      is_settled_ = is_settled_ && is_monotone(values);
      falls_ =
          falls_ || (!values.empty() && values.back() < 0 && values.back() < -2 * std::abs(values.front()));
    }
    for (double k = 1 / distance; k * distance < largest_wave_number * largest_wave_number;) {
      threshold_ = std::min(threshold_, last.lowest(k));
      k *= threshold_step;
    }
  }
}

double EigenReach::reach(size_t side, double value, double action) const {
  const std::vector<const FrozenPencil*>& samples = sides_[side];
  double distance = samples.empty() ? 0 : unbounded;
  double gathered = 0;
  double before = 0;
  for (size_t s = 0; s < samples.size(); ++s) {
    const bool repeats = s > 0 && samples[s]->has_coefficients_of(*samples[s - 1]);
    double rate = repeats ? before : decay_rate(*samples[s], value);
    // The slowest decay belongs to the eigenvalue that has the imaginary part of the longest waves.
    for (const Complex floor : complex_floors_[side][s]) {
      if (floor.real() <= value) rate = 0;
      if (rate > 0 && !repeats && distance == unbounded)
        rate = std::min(rate, decay_rate(*samples[s], Complex(value, floor.imag())));
    }
    const auto jumps_before = [&](size_t own) {
      return std::lower_bound(jumps_.begin(), jumps_.end(), samples[own]->place);
    };
    if (rate == 0 || (s > 0 && jumps_before(s) != jumps_before(s - 1))) {
      gathered = 0;
      distance = unbounded;
    } else if (s > 0 && distance == unbounded) {
      const double start = std::abs(samples[s - 1]->place - origin_);
      const double step = std::abs(samples[s]->place - samples[s - 1]->place);
      const double slower = std::min(rate, before);
      if (gathered + slower * step >= action) distance = start + (action - gathered) / slower;
      gathered += slower * step;
    }
    before = rate;
  }
  return distance;
}

}  // namespace bvpkit::detail
