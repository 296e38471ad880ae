#pragma once

#include <span>
#include <vector>

#include "analyses/eigen_mesh.hpp"
#include "analyses/shift_invert.hpp"

namespace bvpkit::detail {

/// Eigenvalues that are too close to be refined one by one, or a complex pair, or a single one.
struct Cluster {
  /// A complex pair is listed once, and has two functions: the real and the imaginary part.
  std::vector<Complex> values;
  std::vector<Piecewise> functions;
  /// No eigenvalue outside it is nearer.
  double isolation = unbounded;
};

/// An eigenvalue this much nearer to the shift than another drowns that one's function in rounding.
inline constexpr double widest_range = 1e6;

/// The `chosen` of the candidates with close ones together, in the order of their first members. The
/// candidates are all that a disc around the shift holds.
std::vector<Cluster> clusters_of(std::span<const ShiftInvert::Candidate> chosen,
                                 std::span<const ShiftInvert::Candidate> candidates, const Disc& disc);

/// From a point to the candidate that has `nearer` others before it, or to the farthest.
double nth_distance(std::span<const ShiftInvert::Candidate> candidates, Complex point, size_t nearer);

}  // namespace bvpkit::detail
