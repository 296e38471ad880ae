#include "collocation/kernel_blocks.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/deadline.hpp"
#include "base/scatter.hpp"

namespace bvpkit::detail {
namespace {

/// On fewer intervals the plain rule is as fast.
constexpr size_t least_intervals = 48;
/// The 16 radians of a wave that `KernelSmoothness` allows take 36 nodes. The first ones must not pass by
/// accident.
constexpr size_t fewest_nodes = 6, most_nodes = 44;
/// An interpolant is accepted when it has predicted so many further nodes in a row, each within this share of
/// the sum of the magnitudes of the terms. That is their rounding times the Lebesgue constant of the nodes.
constexpr size_t confirming_nodes = 3;
constexpr double predicted_share = 16 * epsilon;
/// A formula such as sin(t + 1000 - s) has more rounding of its own, which the plain rule has too. If the
/// misses stall below this share, that noise is measured, and they may be the second figure times its spread.
constexpr double noisiest_share = 1e-11, noise_margin = 3;
/// Over this share of a cluster, the miss of a close interpolant changes by noise alone.
constexpr double noise_distance = 1e-5;
/// Each finer quadrature moves the inner nodes by up to this share, so that it shows the error of the coarser
/// one's blocks too. It is far above rounding, and far below the gaps of the nodes.
constexpr double shift_of_level = 1e-3;
/// If the magnitudes vary by more than this factor, the rounding of the largest would fail the smallest.
constexpr double widest_magnitudes = 64;

/// Leja's points in [0, 1]: each maximises the product of its distances from the earlier ones. So it lies
/// where their interpolant is worst.
const std::array<double, most_nodes>& leja_points() {
  static const auto points = [] {
    constexpr size_t gaps = 256;
    std::array<double, gaps + 1> candidates{};
    std::array<double, gaps + 1> products{};
    for (size_t c = 0; c <= gaps; ++c) {
      candidates[c] = (1 - std::cos(std::numbers::pi * static_cast<double>(c) / gaps)) / 2;
      products[c] = 1;
    }
    std::array<double, most_nodes> chosen{};
    for (double& point : chosen) {
      point = candidates[static_cast<size_t>(std::max_element(products.begin(), products.end()) -
                                             products.begin())];
      for (size_t c = 0; c <= gaps; ++c) products[c] *= std::abs(candidates[c] - point);
    }
    return chosen;
  }();
  return points;
}

void append_stretch(Quadrature::Stretch stretch, std::vector<Quadrature::Stretch>& stretches) {
  if (!stretches.empty() && stretches.back().end == stretch.first) {
    stretches.back().end = stretch.end;
  } else {
    stretches.push_back(stretch);
  }
}

/// The parts of a stretch before, within and after another.
std::vector<Quadrature::Stretch> cut_around(Quadrature::Stretch stretch, Quadrature::Stretch other) {
  std::vector<Quadrature::Stretch> parts;
  size_t first = stretch.first;
  for (const size_t cut : {other.first, other.end, stretch.end}) {
    const size_t end = std::clamp(cut, first, stretch.end);
    if (first < end) parts.push_back({std::exchange(first, end), end});
  }
  return parts;
}

}  // namespace

/// As it is rounded. Near a singularity, taking it for the exact point would be a notable error.
double KernelBlocks::Cluster::node(size_t index) const {
  const double point = leja_points()[index];
  const double shift = shift_of_level * static_cast<double>(level) * point * (1 - point);
  return std::min(times.low + (point + shift) * times.width(), times.high);
}

double KernelBlocks::Cluster::at(std::span<const double> terms, double t) const {
  const double scale = 1 / times.width();
  double value = 0;
  for (size_t k = terms.size(); k-- > 0;) value = terms[k] + (t - node(k)) * scale * value;
  return value;
}

KernelBlocks::KernelBlocks(Quadrature& quadrature)
    : quadrature_(quadrature), smoothness_(*quadrature.kernel().ridges->smoothness) {
  const Mesh& mesh = quadrature.x().mesh();
  top_.near = {{0, mesh.intervals()}};
  if (smoothness_.is_readable() && mesh.intervals() >= least_intervals)
    clusters_.resize(2 * std::bit_ceil(mesh.blocks()));
}

void KernelBlocks::forget() { std::fill(clusters_.begin(), clusters_.end(), std::nullopt); }

KernelBlocks::Split KernelBlocks::split(size_t interval, double position, const Summer& summer) {
  const Mesh& mesh = quadrature_.x().mesh();
  const double t = quadrature_.time_at(interval, position);
  const Cluster* cluster = &top_;
  double far = 0;
  for (size_t index = 1, first = 0, end = mesh.blocks(); !clusters_.empty();) {
    std::optional<Cluster>& own = clusters_[index];
    if (!own) own = make_cluster({first * lanes, std::min(end * lanes, mesh.intervals())}, *cluster, summer);
    cluster = &*own;
    far += cluster->at(cluster->differences, t);
    if (end - first == 1) break;
    const size_t middle = (first + end) / 2;
    const bool is_right = interval >= middle * lanes;
    (is_right ? first : end) = middle;
    index = 2 * index + (is_right ? 1 : 0);
  }
  quadrature_.aim(interval, position);
  return {far, cluster->near};
}

KernelBlocks::Cluster KernelBlocks::make_cluster(Stretch own, const Cluster& parent, const Summer& summer) {
  const Mesh& mesh = quadrature_.x().mesh();
  Cluster cluster{{mesh[own.first], mesh[own.end]}, quadrature_.level(), {}, parent.magnitude, {}};
  const std::array<Range, 2> limits = smoothness_.limits(cluster.times);
  std::vector<Stretch> smooth;
  for (const Stretch& open : parent.near) {
    for (const Stretch& part : cut_around(open, own)) sort_out(part, limits, cluster, smooth);
  }
  // What is close takes the most nodes, and must not hold up a long stretch. It comes first for a Volterra
  // term, since it may outweigh the rest.
  const size_t reach = own.end - own.first;
  const Stretch close{own.first - std::min(own.first, reach), own.end + reach};
  std::vector<Stretch> blocks;
  for (const Stretch& stretch : smooth) {
    for (const Stretch& part : cut_around(stretch, close)) blocks.insert(blocks.begin(), part);
  }
  for (const Stretch& stretch : blocks) {
    if (!interpolate(stretch, summer, cluster)) cluster.near.push_back(stretch);
  }
  std::sort(cluster.near.begin(), cluster.near.end(),
            [](const Stretch& a, const Stretch& b) { return a.first < b.first; });
  std::vector<Stretch> joined;
  for (const Stretch& stretch : cluster.near) append_stretch(stretch, joined);
  cluster.near = std::move(joined);
  return cluster;
}

/// Halves a stretch until each part is outside the limits, smooth, or no wider than the cluster.
void KernelBlocks::sort_out(Stretch stretch, const std::array<Range, 2>& limits, Cluster& cluster,
                            std::vector<Stretch>& smooth) {
  const Piecewise& x = quadrature_.x();
  const Range places{x.mesh()[stretch.first], x.mesh()[stretch.end]};
  const auto is_below = [&](size_t limit) { return limits[limit].high <= places.low; };
  const auto is_above = [&](size_t limit) { return limits[limit].low >= places.high; };
  if ((is_below(0) && is_below(1)) || (is_above(0) && is_above(1))) return;
  const auto values = [&](const Node& leaf) {
    if (leaf.op == Op::parameter) return Range{x.tail()[leaf.a], x.tail()[leaf.a]};
    const auto [low, high] = quadrature_.extremes(stretch, leaf.a, leaf.b);
    return Range{low, high};
  };
  const bool is_inside = (is_below(0) && is_above(1)) || (is_below(1) && is_above(0));
  if (is_inside && smoothness_.holds(cluster.times, places, values)) return append_stretch(stretch, smooth);
  // The margin keeps rounding from halving a stretch that is as wide as the cluster.
  if (stretch.end - stretch.first == 1 || places.width() < 1.1 * cluster.times.width())
    return append_stretch(stretch, cluster.near);
  const size_t middle = (stretch.first + stretch.end) / 2;
  sort_out({stretch.first, middle}, limits, cluster, smooth);
  sort_out({middle, stretch.end}, limits, cluster, smooth);
}

double KernelBlocks::noise_share(Stretch stretch, const Summer& summer, const Cluster& cluster,
                                 std::span<const double> differences) {
  constexpr size_t samples = 5;
  Range shares{unbounded, -unbounded};
  for (size_t sample = 0; sample < samples; ++sample) {
    const double t = cluster.times.low + (0.5 + noise_distance * scatter(sample)) * cluster.times.width();
    quadrature_.aim(t);
    const auto [value, magnitude] = summer(stretch);
    const double share = (value - cluster.at(differences, t)) / magnitude;
    shares = {std::min(shares.low, share), std::max(shares.high, share)};
  }
  return shares.width();
}

bool KernelBlocks::interpolate(Stretch stretch, const Summer& summer, Cluster& cluster) {
  check_deadline();
  std::vector<double> differences;
  Range magnitudes{unbounded, 0};
  std::optional<double> noise;
  std::array<double, confirming_nodes> misses{};
  for (size_t k = 0; k < most_nodes; ++k) {
    const double t = cluster.node(k);
    quadrature_.aim(t);
    const auto [value, magnitude] = summer(stretch);
    double product = 1;
    for (size_t earlier = 0; earlier < k; ++earlier)
      product *= (t - cluster.node(earlier)) / cluster.times.width();
    const double miss = value - cluster.at(differences, t);
    if (!std::isfinite(differences.emplace_back(miss / product))) return false;
    magnitudes = {std::min(magnitudes.low, magnitude), std::max(magnitudes.high, magnitude)};
    const double whole = cluster.magnitude + magnitudes.low + std::numeric_limits<double>::min() / epsilon;
    if (magnitudes.high > widest_magnitudes * whole) return false;
    const bool stalls = 4 * std::abs(miss) > std::exchange(misses[k % confirming_nodes], std::abs(miss));
    if (k + 1 < fewest_nodes) continue;
    const double excess = *std::max_element(misses.begin(), misses.end()) - predicted_share * whole;
    if (excess > noisiest_share * magnitudes.low) continue;
    if (excess > 0 && stalls && !noise) noise = noise_share(stretch, summer, cluster, differences);
    if (!(excess <= noise_margin * noise.value_or(0) * magnitudes.low)) continue;
    cluster.differences.resize(std::max(cluster.differences.size(), differences.size()));
    for (size_t term = 0; term <= k; ++term) cluster.differences[term] += differences[term];
    cluster.magnitude += magnitudes.low;
    return true;
  }
  return false;
}

}  // namespace bvpkit::detail
