#pragma once

#include <vector>

#include "bvpkit/options.hpp"
#include "collocation/model.hpp"
#include "collocation/solution_data.hpp"

namespace bvpkit::detail {

/// The straight line through two solutions on a path, in scaled coordinates: the unknowns at a few points,
/// where they change most, and the parameters. Sums over points need no quadrature, so the planes across it
/// are the same on every mesh.
class Chord {
 public:
  /// `value_scale` is that of the last parameter.
  Chord(const Solution& from, const Solution& to, const Tolerance& tolerance, double value_scale);

  /// The distance between two solutions in these coordinates.
  [[nodiscard]] double distance(const Solution& a, const Solution& b) const;
  [[nodiscard]] double length() const { return distance(from_, to_); }

  /// Where a solution lies along the line: 0 at `from`, 1 at `to`.
  [[nodiscard]] double position(const Solution& solution) const;
  /// The condition that a solution lies at this position.
  [[nodiscard]] Number plane(Graph& graph, double position) const;
  /// The point of the line itself.
  [[nodiscard]] Solution prediction(double position) const;

 private:
  [[nodiscard]] std::vector<double> coordinates(const Solution& solution) const;

  Solution from_, to_;
  std::vector<Sample> samples_;
  /// For the samples, then the parameters.
  std::vector<double> scales_, origin_, direction_;
};

}  // namespace bvpkit::detail
