#include "analyses/eigen_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "collocation/accuracy.hpp"

namespace bvpkit::detail {
namespace {

/// The largest |z| h. The last Legendre terms of exp(z t) are then (2 l + 1) j_l(|z| h / 2) < 5e-5 for
/// l = `survey_stages`.
constexpr double resolved_phase = 5.5;
/// A mode with |Re z| above this share of |Im z| falls to 15 % within a wave. It lies below tan(30 degrees),
/// which the roots of z^6 = 1 have.
constexpr double weak_damping = 0.3;
/// An unknown below this share of the largest is measured against that share. Empirical.
constexpr double least_size = 1e-4;

struct Speeds {
  /// The largest |z| of the modes that oscillate, and of all.
  double oscillating = 0, fastest = 0;

  void include(const std::vector<Complex>& rates) {
    // Where conditions at both ends hold it, a wave may ride on the drift that all modes share.
    double drift = 0;
    for (const Complex rate : rates) drift += rate.real() / static_cast<double>(rates.size());
    for (const Complex rate : rates) {
      fastest = std::max(fastest, std::abs(rate));
      if (std::min(std::abs(rate.real()), std::abs(rate.real() - drift)) <
          weak_damping * std::abs(rate.imag()))
        oscillating = std::max(oscillating, std::abs(rate));
    }
  }
};

std::vector<Speeds> speeds_in(const Disc& disc, const Symbol& symbol, const Dispersion& dispersion) {
  const std::vector<FrozenPencil>& samples = symbol.samples();
  std::vector<Speeds> speeds(samples.size());
  for (size_t s = 0; s < samples.size(); ++s) {
    if (s > 0 && samples[s].has_coefficients_of(samples[s - 1])) {
      speeds[s] = speeds[s - 1];
      continue;
    }
    for (const double side : {-1.0, 0.0, 1.0})
      speeds[s].include(samples[s].rates(disc.centre + side * disc.radius));
  }
  // Those of the complex values.
  for (const Dispersion::Wave& wave : dispersion.waves()) {
    if (wave.value.real() > disc.centre + disc.radius) break;
    if (std::norm(wave.value - disc.centre) > disc.radius * disc.radius) continue;
    speeds[wave.sample].oscillating = std::max(speeds[wave.sample].oscillating, wave.wave_number);
  }
  return speeds;
}

/// The width of the thinnest layer on one side of a fixed point. The modes of a singular point have the same
/// |z| d at every distance d, and make no layer.
double layer_width(double point, std::ptrdiff_t step, const std::vector<FrozenPencil>& samples,
                   const std::vector<Speeds>& speeds) {
  const auto is_before = [&](const FrozenPencil& sample) { return sample.place < point; };
  auto s = std::partition_point(samples.begin(), samples.end(), is_before) - samples.begin();
  double least_phase = unbounded;
  for (s -= step < 0 ? 1 : 0; s >= 0 && s < std::ssize(samples); s += step) {
    const double fastest = speeds.begin()[s].fastest;
    const double phase = fastest * std::abs(samples.begin()[s].place - point);
    if (phase > std::max(resolved_phase, 2 * least_phase)) return resolved_phase / fastest;
    least_phase = std::min(least_phase, phase);
  }
  return unbounded;
}

}  // namespace

EigenMesher::EigenMesher(const Symbol& symbol, const Dispersion& dispersion, MeshConstraints constraints,
                         size_t intervals)
    : symbol_(symbol),
      dispersion_(dispersion),
      constraints_(std::move(constraints)),
      widest_((constraints_.fixed.back() - constraints_.fixed.front()) / static_cast<double>(intervals)) {}

MeshPtr EigenMesher::mesh_for(const Disc& disc) const {
  const std::vector<FrozenPencil>& samples = symbol_.samples();
  const std::vector<Speeds> speeds = speeds_in(disc, symbol_, dispersion_);
  std::vector<double> points{constraints_.fixed.front()};
  std::vector<double> widths{widest_};
  for (size_t s = 0; s < samples.size(); ++s) {
    const bool has_room = speeds[s].oscillating > samples[s].least_wave_number();
    const double width = has_room ? std::min(widest_, resolved_phase / speeds[s].oscillating) : widest_;
    points.push_back(samples[s].place);
    widths.back() = std::min(widths.back(), width);
    widths.push_back(width);
  }
  points.push_back(constraints_.fixed.back());
  SizeField field(Mesh(std::move(points)), widths);
  for (const double point : constraints_.fixed) {
    const double width =
        std::min(layer_width(point, -1, samples, speeds), layer_width(point, 1, samples, speeds));
    // The field grows by the distance, which makes the first interval e - 1 times as wide as at its end.
    field.refine_at({point, width / 4});
  }
  return field.equidistribute(constraints_);
}

bool EigenMesher::learn_from(const Piecewise& function, size_t unknowns, double threshold) {
  const Mesh& mesh = function.mesh();
  const std::vector<double>& fixed = constraints_.fixed;
  const auto learn = [&](double place, double width) {
    std::vector<RefinementPoint>& known = constraints_.refinements;
    const auto same = std::find_if(known.begin(), known.end(),
                                   [&](const RefinementPoint& point) { return point.place == place; });
    if (same == known.end())
      known.push_back({place, width});
    else
      same->width = std::min(same->width, width);
  };
  std::vector<size_t> intervals = unresolved_intervals(function, unknowns, threshold);
  std::erase_if(intervals,
                [&](size_t i) { return is_shortest(mesh.width(i), mesh[i], constraints_.least_width); });
  for (const size_t i : intervals) {
    learn(mesh.middle(i), mesh.width(i) / 3);
    // A power t^a at a singular point takes many levels.
    for (const double end : {mesh[i], mesh[i + 1]}) {
      if (std::binary_search(fixed.begin(), fixed.end(), end)) learn(end, mesh.width(i) / 16);
    }
  }
  return !intervals.empty();
}

std::vector<size_t> unresolved_intervals(const Piecewise& function, size_t unknowns, double threshold) {
  std::vector<double> sizes;
  measure_sizes(function, sizes);
  const double least = least_size * *std::max_element(sizes.begin(), sizes.begin() + signed_index(unknowns));
  const Mesh& mesh = function.mesh();
  std::vector<size_t> intervals;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    bool is_rough = false;
    for (size_t j = 0; j < unknowns; ++j)
      is_rough = is_rough || function.last_terms(i, j) > threshold * std::max(sizes[j], least);
    if (is_rough) intervals.push_back(i);
  }
  return intervals;
}

}  // namespace bvpkit::detail
