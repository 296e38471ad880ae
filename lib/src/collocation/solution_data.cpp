#include "collocation/solution_data.hpp"

#include <algorithm>

#include "collocation/transfer.hpp"

namespace bvpkit::detail {

Interval SolutionData::interval() const {
  const std::vector<double>& points = values.mesh().points();
  return {tails[0].empty() ? points.front() : -unbounded, tails[1].empty() ? points.back() : unbounded};
}

double SolutionData::evaluate(const Piecewise& pieces, double t, size_t unknown, size_t derivative) const {
  const std::vector<double>& points = pieces.mesh().points();
  const Tail& tail = tails[t < points.front() ? 0 : 1];
  if (tail.empty() || (t >= points.front() && t <= points.back())) return pieces(t, unknown, derivative);
  return extrapolate(pieces, t, unknown, derivative, tail[unknown]);
}

double extrapolate(const Piecewise& pieces, double t, size_t unknown, size_t derivative, size_t degree) {
  const double end = std::clamp(t, pieces.mesh().points().front(), pieces.mesh().points().back());
  double value = 0;
  for (size_t d = degree + 1; d-- > derivative;) {
    if (value != 0) value *= (t - end) / static_cast<double>(d - derivative + 1);
    value += pieces(end, unknown, d);
  }
  return value;
}

Piecewise transfer_beyond(const Piecewise& source, MeshPtr mesh, const std::array<Tail, 2>& tails) {
  Piecewise target(std::move(mesh), source.space());
  const std::vector<double>& known = source.mesh().points();
  for (size_t j = 0; j < source.layout().unknowns(); ++j) {
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      profile_of(source, j)(points, values);
      for (size_t q = 0; q < points.size(); ++q) {
        if (points[q] >= known.front() && points[q] <= known.back()) continue;
        const Tail& tail = tails[points[q] < known.front() ? 0 : 1];
        values[q] = extrapolate(source, points[q], j, 0, j < tail.size() ? tail[j] : 0);
      }
    };
    interpolate(profile, j, target);
  }
  std::copy(source.parameters().begin(), source.parameters().end(), target.tail());
  return target;
}

}  // namespace bvpkit::detail
