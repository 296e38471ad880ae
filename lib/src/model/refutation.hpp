#pragma once

#include <optional>

#include "model/differences.hpp"

namespace bvpkit::detail {

using Points = std::vector<std::vector<double>>;

/// A function together with what are claimed to be its partial derivatives.
struct Claim {
  /// Like `Callee::evaluate`. Whatever it throws counts as NaN: a probe may go where no solution does.
  std::function<void(std::span<const double> inputs, std::span<double> values, std::span<double> partials)>
      evaluate;
  Domain domain;
  /// For each input, a change that is large. At a point where the input is larger, its magnitude stands in.
  std::vector<double> scales;
  /// The relative difference that is no disagreement.
  double threshold;
};

struct Disagreement {
  size_t point, output, input;
  double claimed, measured;
};

/// A partial derivative that differences show to be wrong at one of the points. Kinks and noise show nothing.
///
/// One difference in a random direction screens each point. Where it fails, or anywhere if `is_thorough`,
/// each input is moved by steps of many sizes. A claim is refuted if the quotients on both sides agree for
/// two sizes in a row, far better with each other than with it, and no size at all bears it out.
std::optional<Disagreement> refute(const Claim& claim, const Points& points, bool is_thorough);

/// An output that changes when the points are visited again in another order. `claimed` and `measured` are
/// its two values.
std::optional<Disagreement> find_unrepeatable(const Claim& claim, const Points& points);

}  // namespace bvpkit::detail
