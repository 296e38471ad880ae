#pragma once

#include <span>
#include <vector>

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Where a defect is sampled: nowhere further apart than `spacing`, and on each side of the `kinks` apart,
/// which are in increasing order.
struct Sampling {
  double spacing;
  std::span<const double> kinks{};
};

/// What the equations leave over between the nodes of a collocation solution.
///
/// Where the solution is smooth, the defect is a multiple of the node polynomial and its low moments vanish.
/// A kink, jump or spike that the nodes missed shows in the moments.
class Defect {
 public:
  /// Of one equation in each interval of a block.
  struct Summary {
    Pack peak;
    /// The sum of the magnitudes of the first Legendre moments, with the sign of the mean.
    Pack moments;
  };

  /// Samples the defect of `x` close to the ends of its intervals, and as `sampling` says.
  void measure(const Model& model, const Piecewise& x, const Sampling& sampling, Sampler& sampler);

  [[nodiscard]] const Summary& of(size_t block, size_t equation) const {
    return summaries_[block * equations_ + equation];
  }

  /// The intervals in which a sample was not finite. Their summaries are zero.
  [[nodiscard]] const std::vector<size_t>& faults() const { return faults_; }

 private:
  void probe(const Model& model, const Piecewise& x, size_t block, Sampler& sampler);
  void scan(const Model& model, const Piecewise& x, size_t interval, double spacing, Sampler& sampler);
  void collect_faults(const Mesh& mesh, size_t block);

  size_t equations_ = 0;
  std::vector<Summary, PackAllocator<Summary>> summaries_;
  std::vector<size_t> faults_;
  /// The positions at which the parts of an interval end.
  PooledVector<double> ends_;
  Packs positions_;
};

}  // namespace bvpkit::detail
