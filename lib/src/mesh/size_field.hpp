#pragma once

#include <span>
#include <vector>

#include "piecewise/mesh.hpp"

namespace bvpkit::detail {

/// A point at which intervals must be short.
struct Spot {
  double place, width;
};

/// The width that intervals should have, as a piecewise linear function of the place.
class SizeField {
 public:
  /// `widths` has one for each interval of `mesh`.
  SizeField(const Mesh& mesh, std::span<const double> widths);

  /// Lowers the field to the spot's width at its place, and grades it on both sides.
  void refine_at(const Spot& spot);

  /// The mesh that equidistributes the field and contains the increasing `fixed` points, the ends among them.
  /// Null if it would have more than `limit` intervals. Those that `fill_blocks` adds come almost free.
  MeshPtr equidistribute(std::span<const double> fixed, size_t limit, bool fill_blocks = false);

 private:
  size_t insert_knot(double place);
  void grade();

  std::vector<Spot> knots_;
};

/// The shortest interval that double precision resolves at a place of an interval of this length.
double shortest_width(double place, double length);

/// About `count` equal intervals, with the increasing `fixed` points among their ends.
MeshPtr uniform_mesh(std::span<const double> fixed, size_t count);

}  // namespace bvpkit::detail
