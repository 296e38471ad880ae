#pragma once

#include <span>
#include <vector>

#include "adapt/estimator.hpp"
#include "adapt/features.hpp"

namespace bvpkit::detail {

/// What the samples of `ErrorEstimator::verify` cannot be trusted with.
struct MissedFeatures {
  /// Where the defect is larger than they showed.
  std::vector<RefinementPoint> narrow;
  /// The kinks, jumps and roots inside intervals, in increasing order. A rule that spans one can err just as
  /// the nodes do, and so find no defect.
  std::vector<double> kinks;
};

/// Of these arguments along the reference solution. Features wider than `spacing` had samples.
MissedFeatures find_missed_features(std::span<const SharpArgument> arguments, ErrorEstimator& estimator,
                                    std::span<const double> edges, double spacing);

/// Whether a switch that depends on the solution is about to switch all across some interval of `x`.
bool lies_on_kink(std::span<const SharpArgument> arguments, const Piecewise& x,
                  std::span<const double> scales);

/// Where the determinants of the leading matrix that depend on the solution vanish along `x`, or nearly do.
Features find_dips(const Model& model, const Piecewise& x);

/// The mesh points across which an algebraic unknown jumps by more than `limit` times its tolerance, and so
/// over a zero of such a determinant. The true solution takes all values between, as a root does, and no node
/// shows that.
std::vector<size_t> find_gaps_over_zeros(const Model& model, const Piecewise& x, const Accuracy& accuracy,
                                         double limit);

}  // namespace bvpkit::detail
