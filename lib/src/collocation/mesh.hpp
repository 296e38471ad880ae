#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/pack.hpp"

namespace bvpkit::detail {

inline bool increases(std::span<const double> points) {
  return std::adjacent_find(points.begin(), points.end(), std::not_fn(std::less())) == points.end();
}

/// Increasing points. A block is `lanes` consecutive intervals; the last one is padded with its last
/// interval.
class Mesh {
 public:
  explicit Mesh(std::vector<double> points) : points_(std::move(points)) {}

  [[nodiscard]] const std::vector<double>& points() const { return points_; }
  [[nodiscard]] size_t intervals() const { return points_.size() - 1; }
  [[nodiscard]] size_t blocks() const { return packs_for(intervals()); }
  double operator[](size_t index) const { return points_[index]; }
  [[nodiscard]] double width(size_t interval) const { return points_[interval + 1] - points_[interval]; }
  [[nodiscard]] double middle(size_t interval) const { return points_[interval] + width(interval) / 2; }

  [[nodiscard]] size_t interval_at(size_t block, size_t lane) const {
    return std::min(block * lanes + lane, intervals() - 1);
  }
  /// The lanes of a block that are not padding.
  [[nodiscard]] size_t lanes_in(size_t block) const { return std::min(lanes, intervals() - block * lanes); }

  [[nodiscard]] Pack lefts(size_t block) const { return points_from(block, 0); }
  [[nodiscard]] Pack widths(size_t block) const { return points_from(block, 1) - points_from(block, 0); }
  /// Of each width to the next one. The last is 1.
  [[nodiscard]] Pack ratios(size_t block) const {
    const Pack own = widths(block);
    const double beyond = width(interval_at(block, lanes));
    return own / generate([&](size_t l) { return l + 1 < lanes ? own[l + 1] : beyond; });
  }

  /// The interval that holds `t`. A mesh point belongs to the interval on its right.
  [[nodiscard]] size_t find(double t) const {
    return static_cast<size_t>(std::upper_bound(points_.begin() + 1, points_.end() - 1, t) -
                               points_.begin()) -
           1;
  }

  /// Where `t` lies in an interval, from 0 to 1.
  [[nodiscard]] double position(size_t interval, double t) const {
    return (t - points_[interval]) / width(interval);
  }

 private:
  [[nodiscard]] Pack points_from(size_t block, size_t shift) const {
    const double* const first = points_.data() + block * lanes + shift;
    const size_t used = lanes_in(block);
    if (used == lanes) return generate([&](size_t l) { return first[l]; });
    return generate([&](size_t l) { return first[std::min(l, used - 1)]; });
  }

  std::vector<double> points_;
};

using MeshPtr = std::shared_ptr<const Mesh>;

inline MeshPtr make_mesh(std::vector<double> points) {
  return std::make_shared<const Mesh>(std::move(points));
}

/// With the intervals halved for which `is_chosen(interval)` holds.
template <class Choice>
MeshPtr halve(const Mesh& mesh, Choice is_chosen) {
  std::vector<double> points{mesh[0]};
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    if (is_chosen(i)) points.push_back(mesh.middle(i));
    points.push_back(mesh[i + 1]);
  }
  return make_mesh(std::move(points));
}

}  // namespace bvpkit::detail
