#include "algebra/separators.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace bvpkit::detail {
namespace {

/// Cuts a part of a graph along a level of a breadth-first search.
class Cutter {
 public:
  enum class Side : char { left, right, separator };

  explicit Cutter(const Neighbours& graph)
      : sides(graph.size()),
        graph_(graph),
        levels_(graph.size(), outside),
        leaders_(graph.size()),
        sizes_(graph.size()) {}

  /// Sets `sides` for these vertices. Returns false if they are all neighbours of each other.
  bool cut(std::span<const size_t> part) {
    const bool is_cut = split_components(part) || split_levels(part);
    for (const size_t vertex : part) levels_[vertex] = outside;
    return is_cut;
  }

  std::vector<Side> sides;

 private:
  static constexpr size_t outside = ~size_t{0}, unseen = outside - 1;

  void forget(std::span<const size_t> part) {
    for (const size_t vertex : part) levels_[vertex] = unseen;
  }

  /// Sets `found_` and their levels.
  void search(size_t start) {
    found_.assign(1, start);
    levels_[start] = 0;
    for (size_t next = 0; next < found_.size(); ++next) {
      for (const size_t other : graph_[found_[next]]) {
        if (levels_[other] != unseen) continue;
        levels_[other] = levels_[found_[next]] + 1;
        found_.push_back(other);
      }
    }
  }

  bool split_components(std::span<const size_t> part) {
    forget(part);
    size_t left = 0;
    size_t right = 0;
    for (const size_t start : part) {
      if (levels_[start] != unseen) continue;
      search(start);
      for (const size_t vertex : found_) sides[vertex] = left <= right ? Side::left : Side::right;
      (left <= right ? left : right) += found_.size();
    }
    return right > 0;
  }

  size_t leader_of(size_t vertex) {
    while (leaders_[vertex] != vertex) vertex = leaders_[vertex] = leaders_[leaders_[vertex]];
    return vertex;
  }

  /// Adds a vertex to the components of those that follow it in the search, and makes it their leader.
  void join(size_t vertex) {
    sizes_[vertex] = 1;
    for (const size_t other : graph_[vertex]) {
      if (levels_[other] == outside || sizes_[other] == 0) continue;
      const size_t leader = leader_of(other);
      if (leader == vertex) continue;
      sizes_[vertex] += sizes_[leader];
      leaders_[leader] = vertex;
    }
  }

  /// The candidates are the vertices of a level that touch the largest component beyond it. The best has the
  /// least |separator| / (|left| |right|).
  bool split_levels(std::span<const size_t> part) {
    for (int sweep = 0; sweep < 2; ++sweep) {  // each starts from the far end of the last
      forget(part);
      search(found_.back());
    }
    for (const size_t vertex : part) leaders_[vertex] = vertex, sizes_[vertex] = 0;
    std::vector<size_t> best;
    std::vector<size_t> separator;
    size_t beyond = 0;
    size_t largest = found_.back();
    double least_cost = unbounded;
    for (size_t end = part.size(), first = end; end > 1; end = first) {
      while (levels_[found_[first - 1]] == levels_[found_[end - 1]]) --first;
      const std::span level(found_.data() + first, end - first);
      const auto is_in_largest = [&](size_t other) {
        return levels_[other] != outside && leader_of(other) == largest;
      };
      separator.clear();
      for (const size_t vertex : level) {
        if (sizes_[largest] > 0 && std::any_of(graph_[vertex].begin(), graph_[vertex].end(), is_in_largest))
          separator.push_back(vertex);
      }
      const size_t pairs = sizes_[largest] * (part.size() - sizes_[largest] - separator.size());
      if (pairs > 0 && static_cast<double>(separator.size()) < least_cost * static_cast<double>(pairs)) {
        least_cost = static_cast<double>(separator.size()) / static_cast<double>(pairs);
        best = separator;
        beyond = largest;
      }
      for (const size_t vertex : level) {
        join(vertex);
        if (sizes_[vertex] > sizes_[largest]) largest = vertex;
      }
    }
    if (best.empty()) return false;
    forget(part);
    for (const size_t vertex : part) sides[vertex] = Side::left;
    for (const size_t vertex : best) sides[vertex] = Side::separator, levels_[vertex] = outside;
    search(beyond);
    for (const size_t vertex : found_) sides[vertex] = Side::right;
    return true;
  }

  const Neighbours& graph_;
  std::vector<size_t> levels_, found_;
  /// Components as disjoint sets. A vertex that is in none yet has the size 0.
  std::vector<size_t> leaders_, sizes_;
};

}  // namespace

Separators::Separators(const Neighbours& graph) : vertices(graph.size()), parts{{0, 0, graph.size()}} {
  std::iota(vertices.begin(), vertices.end(), 0);
  Cutter cutter(graph);
  for (size_t p = 0; p < parts.size(); ++p) {
    const size_t first = parts[p].first;
    const std::span own(vertices.data() + first, parts[p].end - first);
    if (own.size() < 2 || !cutter.cut(own)) continue;
    std::stable_sort(own.begin(), own.end(),
                     [&](size_t a, size_t b) { return cutter.sides[a] < cutter.sides[b]; });
    const auto count = [&](Cutter::Side side) {
      return static_cast<size_t>(
          std::count_if(own.begin(), own.end(), [&](size_t v) { return cutter.sides[v] == side; }));
    };
    const size_t middle = first + count(Cutter::Side::left);
    const size_t separator = middle + count(Cutter::Side::right);
    parts[p] = {first, separator, parts[p].end, parts.size(), parts.size() + 1};
    parts.push_back({first, first, middle});
    parts.push_back({middle, middle, separator});
  }
}

}  // namespace bvpkit::detail
