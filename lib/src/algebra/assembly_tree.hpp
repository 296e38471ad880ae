#pragma once

#include <cstdint>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// An order of elimination: each column has its home in a node, and the nodes below come first.
///
/// Any tree gives the right factors. A good one has few rows with columns in two different branches.
struct AssemblyTree {
  /// A subtree is the nodes from `firsts[root]` up to its root. The last node is the root of all.
  std::vector<std::uint32_t> firsts;
  std::vector<std::uint32_t> homes;

  [[nodiscard]] bool contains(size_t root, size_t node) const { return firsts[root] <= node && node <= root; }

  template <class Visit>
  void for_each_child(size_t node, Visit visit) const {
    for (size_t end = node; end > firsts[node]; end = firsts[end - 1]) visit(end - 1);
  }
};

}  // namespace bvpkit::detail
