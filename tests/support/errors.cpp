#include "support/errors.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace support {

void ErrorTally::add(const std::vector<double>& computed, const std::vector<double>& known) {
  ++rows_;
  for (std::size_t j = 0; j < known.size(); ++j) {
    if (!std::isfinite(known[j])) continue;
    const double error = std::abs(computed.at(j) - known[j]) / (tolerance_ + tolerance_ * std::abs(known[j]));
    worst_ = std::isnan(error) ? HUGE_VAL : std::max(worst_, error);
    ++compared_;
  }
}

double ErrorTally::worst() const { return 2 * compared_ > rows_ ? worst_ : HUGE_VAL; }

double scaled_error(const bvpkit::Solution& solution, const Exact& exact, double tolerance,
                    std::vector<double> points) {
  if (points.empty()) {
    constexpr int gaps = 30;
    std::vector<double> positions;
    for (int q = 0; q <= gaps; ++q) positions.push_back((1 - std::cos(std::numbers::pi * q / gaps)) / 2);
    positions.back() = 1 - 1e-9;
    points = points_in(solution, positions);
  }
  ErrorTally tally(tolerance);
  for (const double t : points) tally.add(solution(t), exact(t));
  return tally.worst();
}

double scaled_error(const bvpkit::Solution& solution, double (*exact)(double), double tolerance) {
  return scaled_error(solution, Exact([=](double t) { return std::vector{exact(t)}; }), tolerance);
}

double error_at(const bvpkit::Solution& solution, const Exact& exact, std::size_t unknown,
                const std::vector<double>& points) {
  const double left = solution.mesh().front();
  double worst = 0;
  for (const double t : points) {
    const double before = std::nextafter(t, left);
    const double error = std::abs(solution(before)[unknown] - exact(before)[unknown]);
    worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
  }
  return worst;
}

std::vector<double> points_in(const bvpkit::Solution& solution, const std::vector<double>& positions) {
  const std::vector<double> mesh = solution.mesh();
  std::vector<double> points;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    for (const double s : positions)
      points.push_back(s == 1 ? mesh[i + 1] : mesh[i] + s * (mesh[i + 1] - mesh[i]));
  }
  return points;
}

}  // namespace support
