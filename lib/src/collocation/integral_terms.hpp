#pragma once

#include <deque>
#include <memory>
#include <span>

#include "collocation/kernel_blocks.hpp"

namespace bvpkit::detail {

/// The integrals of the equations along one piecewise polynomial, at any points.
class IntegralTerms {
 public:
  /// The kernels must outlive its use.
  IntegralTerms(std::span<const Kernel> kernels, Piecewise x, Fineness fineness);
  IntegralTerms(const IntegralTerms&) = delete;
  IntegralTerms& operator=(const IntegralTerms&) = delete;

  /// Those that are `kept` if they are for the same arguments, or else new ones in their place.
  static IntegralTerms& of(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness,
                           std::shared_ptr<IntegralTerms>& kept);

  double at(size_t kernel, size_t interval, double position);

 private:
  [[nodiscard]] bool is_for(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness) const;

  Piecewise x_;
  Fineness fineness_;
  /// A part of the first kernel. It tells that from a later one at the same address.
  std::weak_ptr<const RidgeFinder> identity_;
  const Kernel* kernels_;
  std::deque<Quadrature> quadratures_;
  std::deque<KernelBlocks> blocks_;
};

}  // namespace bvpkit::detail
