#include <algorithm>
#include <cmath>

#include "bvpkit/figure.hpp"

namespace bvpkit {

std::vector<double> sample_points(const Solution& solution, std::size_t count) {
  std::vector<double> mesh = solution.mesh();
  std::erase_if(mesh, [](double point) { return !std::isfinite(point); });
  const std::size_t each = std::max<std::size_t>(1, count / std::max<std::size_t>(mesh.size(), 1));
  std::vector<double> points;
  for (std::size_t i = 0; i < mesh.size(); ++i) {
    points.push_back(mesh[i]);
    for (std::size_t q = 1; q < each && i + 1 < mesh.size(); ++q) {
      points.push_back(mesh[i] +
                       (mesh[i + 1] - mesh[i]) * static_cast<double>(q) / static_cast<double>(each));
    }
  }
  return points;
}

}  // namespace bvpkit
