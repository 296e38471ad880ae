#pragma once

#include <vector>

#include "analyses/dispersion.hpp"
#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// Gauss nodes in each interval of the survey's meshes. More need fewer unknowns for a wave, but more for a
/// layer.
inline constexpr size_t survey_stages = 10;

/// A part of the complex plane around a real centre.
struct Disc {
  double centre, radius;
};

/// Makes the meshes on which the discrete eigenvalues in a disc stand for the true ones. Such a mesh resolves
/// each mode that the frozen equations have for a value in the disc: everywhere if it oscillates, and next to
/// the fixed points if it decays. What it resolves does not depend on what an earlier mesh has found.
class EigenMesher {
 public:
  /// `intervals` is the least number. The first two arguments must outlive it.
  EigenMesher(const Symbol& symbol, const Dispersion& dispersion, MeshConstraints constraints,
              size_t intervals);

  /// Null beyond the limit of the constraints.
  [[nodiscard]] MeshPtr mesh_for(const Disc& disc) const;

  /// Makes all later meshes finer wherever the last Legendre terms of a function exceed this share of its
  /// size. Returns whether there is such a place. `unknowns` are those that count.
  bool learn_from(const Piecewise& function, size_t unknowns, double threshold);

 private:
  const Symbol& symbol_;
  const Dispersion& dispersion_;
  MeshConstraints constraints_;
  double widest_;
};

/// The intervals in which the last Legendre terms of a function exceed this share of its size.
std::vector<size_t> unresolved_intervals(const Piecewise& function, size_t unknowns, double threshold);

}  // namespace bvpkit::detail
