#include "start/drift.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "collocation/accuracy.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t chords = 16;

/// The share of the arc length up to the end of each chord, with each unknown divided by its size.
std::vector<double> arc_shares(const Piecewise& x, const std::vector<double>& sizes) {
  const Mesh& mesh = x.mesh();
  std::vector<double> arc(mesh.intervals() * chords + 1);
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    double* const own = &arc[i * chords + 1];
    std::fill_n(own, chords, mesh.width(i) / (mesh.points().back() - mesh[0]) / chords);
    for (size_t j = 0; j < x.layout().unknowns(); ++j) {
      const LegendreSeries<double> piece = x.series(i, j, 0);
      for (size_t c = 0; c < chords && sizes[j] > 0; ++c) {
        const auto from = static_cast<double>(c);
        own[c] = std::hypot(own[c], (piece((from + 1) / chords) - piece(from / chords)) / sizes[j]);
      }
    }
  }
  std::partial_sum(arc.begin(), arc.end(), arc.begin());
  const double whole = arc.back();
  for (double& length : arc) length /= whole;
  return arc;
}

double place_of(double share, const std::vector<double>& shares, const Mesh& mesh) {
  const auto chord =
      static_cast<size_t>(std::upper_bound(shares.begin() + 1, shares.end() - 1, share) - shares.begin()) - 1;
  const double within = (share - shares[chord]) / (shares[chord + 1] - shares[chord]);
  return mesh[chord / chords] +
         mesh.width(chord / chords) * (static_cast<double>(chord % chords) + within) / chords;
}

}  // namespace

Piecewise Drift::predict(const Piecewise& last, double value, double next_value) const {
  const Mesh& mesh = last.mesh();
  const bool is_comparable = !before_.empty() && before_.layout().unknowns() == last.layout().unknowns() &&
                             before_.mesh()[0] == mesh[0] &&
                             before_.mesh().points().back() == mesh.points().back();
  if (!is_comparable) return last;
  const double share = (next_value - value) / (value - value_before_);
  std::vector<double> sizes;
  measure_sizes(last, sizes);
  const std::vector<double> earlier = arc_shares(before_, sizes);
  const std::vector<double> later = arc_shares(last, sizes);
  std::vector<double> points = mesh.points();
  for (size_t i = 1; i < mesh.intervals(); ++i)
    points[i] += share * (mesh[i] - place_of(later[i * chords], earlier, before_.mesh()));
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    if (!(points[i + 1] - points[i] > 0.05 * mesh.width(i))) return last;
  }
  return stretch_pieces(last, std::move(points));
}

}  // namespace bvpkit::detail
