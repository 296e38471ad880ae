#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "collocation/piecewise.hpp"
#include "model/access.hpp"

namespace bvpkit::detail {

/// Continues each unknown from an end of the mesh to infinity by its Taylor polynomial of the given degree.
/// Empty at a finite end.
using Tail = std::vector<size_t>;

/// Where the pieces hold an output: among the unknowns, or among the parameters.
struct OutputSlot {
  bool is_function;
  size_t index;
};

struct SolutionData {
  Piecewise values;
  /// Empty if there is no estimate.
  Piecewise error;
  /// Those of the problem. The pieces may hold more, which transforms added.
  size_t unknowns = 0, parameters = 0;
  /// On the left and on the right.
  std::array<Tail, 2> tails;
  std::vector<OutputSlot> outputs{};

  [[nodiscard]] Interval interval() const;
  /// A derivative of an unknown of `values` or `error`, at any point of the interval.
  [[nodiscard]] double evaluate(const Piecewise& pieces, double t, size_t unknown,
                                size_t derivative = 0) const;
};

/// A derivative of the Taylor polynomial of an unknown at the nearer end of the mesh.
double extrapolate(const Piecewise& pieces, double t, size_t unknown, size_t derivative, size_t degree);

/// `source` on a mesh that may reach beyond its own. Unknowns that a tail leaves out are constant there.
Piecewise transfer_beyond(const Piecewise& source, MeshPtr mesh, const std::array<Tail, 2>& tails);

inline Solution make_solution(SolutionData data) {
  return Access::make_solution(std::make_shared<const SolutionData>(std::move(data)));
}

}  // namespace bvpkit::detail
