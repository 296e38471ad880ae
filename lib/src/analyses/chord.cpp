#include "analyses/chord.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "collocation/accuracy.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t stations = 4;

double value_of(const SolutionData& data, double t, size_t unknown) {
  return data.evaluate(data.values, t, unknown);
}

}  // namespace

Chord::Chord(const Solution& from, const Solution& to, const Tolerance& tolerance, double value_scale)
    : from_(from), to_(to) {
  const SolutionData& start = Access::data(from);
  const SolutionData& end = Access::data(to);
  std::vector<double> sizes;
  measure_sizes(end.values, sizes);
  for (double& size : sizes) size = std::max(size, crossover(tolerance));
  // In each part of the mesh, the point and the unknown that change most.
  const std::vector<double>& points = end.values.mesh().points();
  const size_t first = end.tails[0].empty() ? 0 : points.size() / 4;
  const size_t count = points.size() - first - (end.tails[1].empty() ? 0 : points.size() / 4);
  for (size_t part = 0; part < stations; ++part) {
    double most = -1;
    Sample best{};
    for (size_t i = first + part * count / stations; i < first + (part + 1) * count / stations; ++i) {
      for (size_t j = 0; j < end.unknowns; ++j) {
        const double change =
            std::abs(value_of(end, points[i], j) - value_of(start, points[i], j)) / sizes[j];
        if (change > most) std::tie(most, best) = std::pair(change, Sample{points[i], j, 0});
      }
    }
    if (most < 0) continue;
    samples_.push_back(best);
    scales_.push_back(sizes[best.unknown] * std::sqrt(static_cast<double>(stations)));
  }
  for (size_t p = 0; p + 1 < end.parameters; ++p)
    scales_.push_back(sizes[end.values.layout().unknowns() + p]);
  scales_.push_back(value_scale);
  origin_ = coordinates(from);
  direction_ = coordinates(to);
  const double squared_length = std::pow(length(), 2);
  for (size_t c = 0; c < origin_.size(); ++c) direction_[c] = (direction_[c] - origin_[c]) / squared_length;
}

std::vector<double> Chord::coordinates(const Solution& solution) const {
  const SolutionData& data = Access::data(solution);
  std::vector<double> values;
  for (const Sample& sample : samples_) values.push_back(value_of(data, sample.point, sample.unknown));
  values.insert(values.end(), data.values.tail(), data.values.tail() + data.parameters);
  for (size_t c = 0; c < values.size(); ++c) values[c] /= scales_[c];
  return values;
}

double Chord::distance(const Solution& a, const Solution& b) const {
  const std::vector<double> first = coordinates(a);
  const std::vector<double> second = coordinates(b);
  double total = 0;
  for (size_t c = 0; c < first.size(); ++c) total = std::hypot(total, first[c] - second[c]);
  return total;
}

double Chord::position(const Solution& solution) const {
  const std::vector<double> values = coordinates(solution);
  double total = 0;
  for (size_t c = 0; c < values.size(); ++c) total += direction_[c] * (values[c] - origin_[c]);
  return total;
}

Number Chord::plane(Graph& graph, double position) const {
  Number total = -position;
  for (size_t c = 0; c < origin_.size(); ++c) {
    const Number leaf = c < samples_.size() ? graph.sample(samples_[c].point, samples_[c].unknown, 0)
                                            : graph.parameter(c - samples_.size());
    total += direction_[c] * (leaf / scales_[c] - origin_[c]);
  }
  return total;
}

Solution Chord::prediction(double position) const {
  SolutionData data = Access::data(to_);
  const SolutionData& start = Access::data(from_);
  Piecewise back = transfer_beyond(start.values, data.values.shared_mesh(), start.tails);
  back.set_sum(back, -1, data.values);
  data.values.set_sum(data.values, 1 - position, back);
  return make_solution(std::move(data));
}

}  // namespace bvpkit::detail
