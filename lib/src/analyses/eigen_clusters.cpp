#include "analyses/eigen_clusters.hpp"

#include <algorithm>

namespace bvpkit::detail {
namespace {

/// Eigenvalues are refined together if they are nearer than this share of the room that so many neighbours
/// take. Against the nearest one alone, a tight triple would not be a cluster. Empirical.
constexpr double cluster_share = 5e-4;
constexpr size_t cluster_neighbours = 8;
/// But not if they differ by more than this share of their distance from the shift. The eigenvalues of a
/// smooth kernel grow so fast that the first few are close by the other measure.
constexpr double widest_cluster = 0.05;

double cluster_reach(Complex value, std::span<const ShiftInvert::Candidate> candidates, const Disc& disc) {
  const bool shows_room = candidates.size() > cluster_neighbours || disc.radius == unbounded;
  const double room = shows_room ? nth_distance(candidates, value, cluster_neighbours) : disc.radius;
  const double distance = std::abs(value - disc.centre);
  return std::min(cluster_share * room, widest_cluster * distance) + distance / widest_range;
}

double isolation_of(const std::vector<Complex>& members, std::span<const ShiftInvert::Candidate> candidates,
                    const Disc& disc) {
  double isolation = unbounded;
  for (const Complex member : members) {
    isolation = std::min(isolation, disc.radius - std::abs(member - disc.centre));
    for (const ShiftInvert::Candidate& other : candidates) {
      if (std::find(members.begin(), members.end(), other.value) == members.end())
        isolation = std::min(isolation, std::abs(other.value - member));
    }
  }
  return isolation;
}

}  // namespace

std::vector<Cluster> clusters_of(std::span<const ShiftInvert::Candidate> chosen,
                                 std::span<const ShiftInvert::Candidate> candidates, const Disc& disc) {
  std::vector<Cluster> clusters;
  std::vector<char> taken(chosen.size());
  for (size_t first = 0; first < chosen.size(); ++first) {
    if (taken[first] != 0) continue;
    const double reach = cluster_reach(chosen[first].value, candidates, disc);
    auto& [values, functions, isolation] = clusters.emplace_back();
    for (size_t c = first; c < chosen.size(); ++c) {
      const auto is_close = [&](Complex member) { return std::abs(member - chosen[c].value) < reach; };
      if (taken[c] != 0 || (c > first && std::none_of(values.begin(), values.end(), is_close))) continue;
      taken[c] = 1;
      values.push_back(chosen[c].value);
      functions.insert(functions.end(), chosen[c].functions.begin(), chosen[c].functions.end());
    }
    isolation = isolation_of(values, candidates, disc);
  }
  return clusters;
}

double nth_distance(std::span<const ShiftInvert::Candidate> candidates, Complex point, size_t nearer) {
  std::vector<double> distances;
  for (const ShiftInvert::Candidate& candidate : candidates)
    distances.push_back(std::abs(candidate.value - point));
  std::sort(distances.begin(), distances.end());
  return distances[std::min(nearer, distances.size() - 1)];
}

}  // namespace bvpkit::detail
