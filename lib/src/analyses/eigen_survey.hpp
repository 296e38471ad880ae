#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analyses/eigen_clusters.hpp"
#include "bvpkit/eigen.hpp"

namespace bvpkit::detail {

struct Survey {
  enum class Outcome {
    complete,
    /// The discrete problem is singular or not finite at a shift.
    singular,
    /// Ever shorter waves have ever lower values.
    no_lower_end,
    /// No mesh within the limit resolves the functions, or no Krylov space separates their values.
    beyond_limits,
    /// The same for the leftmost of the whole discrete spectrum, which had to be taken for want of a bound.
    no_bound,
    /// A mode at an end is among the wanted ones, and no disc around a real shift can reach it.
    remote_wall_mode,
  };
  Outcome outcome = Outcome::complete;
  /// The most wanted first. They hold at least the requested number, unless there are no more.
  std::vector<Cluster> clusters{};
  /// The number of eigenvalues before the first cluster.
  size_t passed = 0;
  /// Why an eigenvalue could have been missed, as a clause. Empty if none can.
  std::string doubt{};
};

struct SurveySettings {
  MeshConstraints mesh;
  /// The least number of intervals of a mesh.
  size_t intervals = 0;
  /// The unknowns that count. Transforms have added the others.
  size_t unknowns = 0;
  /// The length that the thinnest layers are measured against: the interval's, or a first cut's.
  double length = 0;
  /// Without a shift, only eigenvalues to the left of this are wanted.
  double ceiling = unbounded;
  /// The functions of a cluster for each eigenvalue that counts, as in `EigenShape`.
  size_t parts = 1;
  /// As in `EigenShape`. Such a condition has the length of its distance from the end, but binds nothing.
  bool stops_short = false;
  /// If the waves move ever farther from the real axis towards infinity, only a sector is searched, which
  /// opens to the right from here.
  std::optional<Complex> apex{};
};

/// Finds the wanted eigenvalues to a few digits. The request's `rightmost` is left to the caller.
Survey survey_spectrum(const Pencil& pencil, const EigenRequest& request, const SurveySettings& settings,
                       Work& work);

/// How much an eigenvalue is wanted: the less, the more.
inline double rank_of(Complex value, const EigenRequest& request) {
  return request.shift ? std::abs(value - *request.shift) : value.real();
}

}  // namespace bvpkit::detail
