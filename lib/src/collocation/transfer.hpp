#pragma once

#include <functional>
#include <span>

#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// Writes the values of a function at increasing points.
using Profile = std::function<void(std::span<const double> points, std::span<double> values)>;

/// A derivative of an unknown as a profile. It refers to `source`.
Profile profile_of(const Piecewise& source, size_t unknown, size_t derivative = 0);

/// Sets one unknown to the interpolant of a profile. The pieces need not join exactly.
void interpolate(const Profile& profile, size_t unknown, Piecewise& target);

/// `source` on another mesh and space. Unknowns and parameters that it lacks are zero.
Piecewise transfer(const Piecewise& source, MeshPtr mesh, Space space);

/// `source` with each piece stretched between other points, as many as its mesh has.
Piecewise stretch_pieces(const Piecewise& source, std::vector<double> points);

/// The same so that the points `from` go to the points `to`, and those between them in proportion. Towards an
/// infinite end the pieces are shifted. Empty if any of the points do not increase.
Piecewise stretch_between(const Piecewise& source, std::span<const double> from, std::span<const double> to);

/// The very same functions with more stages.
void embed(const Piecewise& source, size_t stages, Piecewise& target);

/// The very same functions on a mesh that has all the points of theirs.
void embed(const Piecewise& source, const MeshPtr& finer, Piecewise& target);

}  // namespace bvpkit::detail
