#pragma once

#include <complex>
#include <vector>

#include "adapt/plan.hpp"
#include "analyses/pencil.hpp"
#include "bvpkit/eigen.hpp"

namespace bvpkit::detail {

/// Eigenvalues that are too close to be refined one by one, or a complex pair, or a single one.
struct Cluster {
  /// A complex pair is listed once, and has two functions: the real and the imaginary part.
  std::vector<std::complex<double>> values;
  std::vector<Piecewise> functions;
  /// The distance to the nearest eigenvalue outside it.
  double isolation = unbounded;
};

struct Survey {
  /// `converged` if the mesh resolves all wanted eigenfunctions.
  Status status = Status::converged;
  /// The most wanted first. They hold at least the requested number, unless there are no more.
  std::vector<Cluster> clusters;
};

/// Finds where the wanted eigenvalues are, to a few digits. It takes the whole spectrum on ever finer meshes,
/// so that none is skipped. `unknowns` are those that count. The first mesh has at least `intervals`.
Survey survey_spectrum(const Pencil& pencil, const Plan& plan, const EigenRequest& request, size_t unknowns,
                       size_t intervals);

/// How much an eigenvalue is wanted: the less, the more.
inline double rank_of(std::complex<double> value, const EigenRequest& request) {
  return request.shift ? std::abs(value - *request.shift) : value.real();
}

}  // namespace bvpkit::detail
