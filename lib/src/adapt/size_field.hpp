#pragma once

#include <span>
#include <vector>

#include "collocation/mesh.hpp"

namespace bvpkit::detail {

/// A point at which intervals must be short.
struct RefinementPoint {
  double place, width;
};

/// A part of the interval, and the width that intervals may have in it.
struct Stretch {
  double from, to, width;
};

/// What holds for every mesh of a solve.
struct MeshConstraints {
  /// The increasing points that it contains, the ends among them.
  std::vector<double> fixed{};
  /// The narrow features that it resolves.
  std::vector<RefinementPoint> refinements{};
  /// The modes that it resolves.
  std::vector<Stretch> stretches{};
  size_t max_intervals = 0;
  /// As `Form::least_width`.
  double least_width = 0;
};

/// The width that intervals should have, as a piecewise linear function of the place.
class SizeField {
 public:
  /// `widths` has one for each interval of `mesh`.
  SizeField(const Mesh& mesh, std::span<const double> widths);

  /// Lowers the field to the point's width at its place, and grades it on both sides.
  void refine_at(const RefinementPoint& point);

  /// The mesh that equidistributes the field and meets the constraints, or null if it would have too many
  /// intervals. It fills its last block, whose intervals come almost free.
  MeshPtr equidistribute(const MeshConstraints& constraints);

 private:
  size_t insert_knot(double place);
  void refine_along(const Stretch& stretch);
  void grade(double least_width);

  std::vector<RefinementPoint> knots_;
};

/// The mesh with all widths multiplied by `factor`, and with more refinements. Null beyond the limit.
MeshPtr refined(const Mesh& mesh, double factor, const MeshConstraints& constraints,
                std::span<const RefinementPoint> refinements = {});

/// The shortest interval that double precision resolves at a place. Next to 0 that is `least_width`.
double shortest_width(double place, double least_width);

/// Whether an interval is within the grading's reach of the shortest, so that it cannot be refined any more.
inline bool is_shortest(double width, double place, double least_width) {
  return width <= 4 * shortest_width(place, least_width);
}

/// About `count` equal intervals, with the increasing `fixed` points among their ends.
MeshPtr uniform_mesh(std::span<const double> fixed, size_t count);

}  // namespace bvpkit::detail
