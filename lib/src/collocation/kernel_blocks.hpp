#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "collocation/kernel_smoothness.hpp"
#include "collocation/quadrature.hpp"

namespace bvpkit::detail {

/// Low-rank blocks for an integral, which make it cost O(N log N) at all points of N intervals.
///
/// The intervals of t form a binary tree of clusters. Where the kernel is smooth in t on a cluster, the
/// integral over a stretch of s is a smooth function of t too, whatever the unknowns do. It is interpolated
/// to rounding from a few values. The stretches that fail go to the cluster's halves, and in the end to the
/// plain rule.
class KernelBlocks {
 public:
  using Stretch = Quadrature::Stretch;
  /// The part of a stretch in the integral, or in its derivative, at the t that the quadrature is aimed at.
  using Summer = std::function<Quadrature::Sum(Stretch)>;

  /// The quadrature must outlive it.
  explicit KernelBlocks(Quadrature& quadrature);

  struct Split {
    /// The integral without these stretches.
    double far;
    std::span<const Stretch> near;
  };
  /// It leaves the quadrature aimed at that point. The summer must give the same until `forget`.
  Split split(size_t interval, double position, const Summer& summer);

  void forget();

 private:
  struct Cluster {
    Range times;
    /// Of the quadrature.
    size_t level = 0;
    /// Newton's form of what this cluster adds to its ancestors, at the nodes of `node`.
    std::vector<double> differences;
    /// The least sum of magnitudes in that and theirs, of which the rounding errors are a share.
    double magnitude = 0;
    std::vector<Stretch> near;

    [[nodiscard]] double node(size_t index) const;
    [[nodiscard]] double at(std::span<const double> terms, double t) const;
  };

  [[nodiscard]] Cluster make_cluster(Stretch own, const Cluster& parent, const Summer& summer);
  void sort_out(Stretch stretch, const std::array<Range, 2>& limits, Cluster& cluster,
                std::vector<Stretch>& smooth);
  bool interpolate(Stretch stretch, const Summer& summer, Cluster& cluster);

  /// How the values scatter about an interpolant that is already close, as a share of their magnitude.
  double noise_share(Stretch stretch, const Summer& summer, const Cluster& cluster,
                     std::span<const double> differences);

  Quadrature& quadrature_;
  KernelSmoothness smoothness_;
  /// Above the root. It leaves everything to do.
  Cluster top_;
  /// The halves of cluster c are 2c and 2c + 1. Each is made when it is first needed.
  std::vector<std::optional<Cluster>> clusters_;
};

}  // namespace bvpkit::detail
