#pragma once

#include <span>
#include <vector>

#include "collocation/mesh.hpp"

namespace bvpkit::detail {

/// A point at which intervals must be short.
struct RefinementPoint {
  double place, width;
};

/// What holds for every mesh of a solve.
struct MeshConstraints {
  /// The increasing points that it contains, the ends among them.
  std::vector<double> fixed{};
  /// The narrow features that it resolves.
  std::vector<RefinementPoint> refinements{};
  size_t max_intervals = 0;
};

/// The width that intervals should have, as a piecewise linear function of the place.
class SizeField {
 public:
  /// `widths` has one for each interval of `mesh`.
  SizeField(const Mesh& mesh, std::span<const double> widths);

  /// Lowers the field to the point's width at its place, and grades it on both sides.
  void refine_at(const RefinementPoint& point);

  /// The mesh that equidistributes the field and contains the increasing `fixed` points, the ends among them.
  /// Null if it would have more than `limit` intervals. Those that `fill_blocks` adds come almost free.
  MeshPtr equidistribute(std::span<const double> fixed, size_t limit, bool fill_blocks = false);

 private:
  size_t insert_knot(double place);
  void grade();

  std::vector<RefinementPoint> knots_;
};

/// The mesh with all widths multiplied by `factor`, and with these refinements. Null beyond the limit.
MeshPtr refined(const Mesh& mesh, double factor, std::span<const RefinementPoint> refinements,
                const MeshConstraints& constraints);

/// The same with the constraints' own refinements.
inline MeshPtr refined(const Mesh& mesh, double factor, const MeshConstraints& constraints) {
  return refined(mesh, factor, constraints.refinements, constraints);
}

/// The shortest interval that double precision resolves at a place of an interval of this length.
double shortest_width(double place, double length);

/// Whether an interval is within the grading's reach of the shortest, so that it cannot be refined any more.
inline bool is_shortest(double width, double place, double length) {
  return width <= 4 * shortest_width(place, length);
}

/// About `count` equal intervals, with the increasing `fixed` points among their ends.
MeshPtr uniform_mesh(std::span<const double> fixed, size_t count);

}  // namespace bvpkit::detail
