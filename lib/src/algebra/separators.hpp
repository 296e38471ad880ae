#pragma once

#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// The neighbours of each vertex of a graph.
using Neighbours = std::vector<std::vector<size_t>>;

/// A nested dissection of a graph: a few vertices cut it into two parts, and so on within each part.
struct Separators {
  explicit Separators(const Neighbours& graph);

  /// A range of `vertices`. Those from `separator` on cut the others into the two children.
  struct Part {
    size_t first = 0, separator = 0, end = 0;
    size_t left = 0, right = 0;

    [[nodiscard]] bool is_cut() const { return separator > first; }
  };

  std::vector<size_t> vertices;
  /// The first is the whole graph.
  std::vector<Part> parts;
};

}  // namespace bvpkit::detail
