#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "collocation/solution_data.hpp"

namespace bvpkit::detail {

/// An endless series of starts, made from the guess and the solutions so far. It is the same in every run.
class VariedStarts {
 public:
  /// Puts the negative and the mirror images of a solution first in line, since symmetry is common.
  void add_images(const Solution& solution);

  /// A start on a mesh that resolves both it and its base, with at least `intervals` and at most `limit`.
  /// `known` has the guess and the solutions. `typical` has a size for each of the first unknowns, which
  /// are the ones that vary, and then for each parameter.
  Piecewise next(std::span<const Solution> known, std::span<const double> typical, Interval interval,
                 const Space& space, size_t intervals, size_t limit);

 private:
  /// Of the position in the interval, from 0 to 1.
  using Curve = std::function<double(double)>;

  struct Image {
    Solution solution;
    double sign;
    bool is_mirrored;
  };

  Piecewise next_image(Interval interval, const Space& space, size_t intervals, size_t limit);
  double uniform(double low = 0, double high = 1);
  double logarithmic(double low, double high);
  size_t choice(size_t count);
  double either_sign();

  Curve wave(size_t highest);
  Curve packet();
  Curve ripple();
  double varied_parameter(double value, double typical);

  std::vector<Image> images_;
  std::uint64_t draws_ = 0;
};

}  // namespace bvpkit::detail
