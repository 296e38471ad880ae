#pragma once

#include <optional>
#include <span>
#include <vector>

#include "algebra/entries.hpp"
#include "collocation/kernel_blocks.hpp"

namespace bvpkit::detail {

/// The part of the collocation Jacobian that is due to the integrals, row by row.
class IntegralCoupling {
 public:
  /// `x` is the point of linearisation. The kernels and the shape must outlive it.
  IntegralCoupling(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness,
                   const JacobianShape& shape);
  IntegralCoupling(const IntegralCoupling&) = delete;
  IntegralCoupling& operator=(const IntegralCoupling&) = delete;

  /// Keeps the derivatives of the equations by the integrals.
  void add_block(size_t block, const Pack* partials);

  /// Emits the entries in the rows of one interval. If the coefficients of the earlier intervals are `known`,
  /// their entries are not emitted: their effect is subtracted from `right_side`, which has the interval's
  /// rows.
  void emit(size_t interval, const Entries& entries, const EntrySink& sink, const Piecewise* known = nullptr,
            double* right_side = nullptr);

  /// Must be called before the first interval of each pass with known coefficients.
  void forget_known();
  /// Must be called when the coefficients of an interval have become known, in increasing order.
  void note_known(size_t interval, const Piecewise& known);

 private:
  /// Sets `gradient_` and returns the effect of the known coefficients.
  double differentiate(size_t kernel, size_t interval, double position, const Piecewise* known);
  /// The terms of that effect at one panel, which is before the current interval.
  [[nodiscard]] Pack known_terms(size_t kernel, const Quadrature::Panel& panel, size_t argument,
                                 const Pack& weights, const Piecewise& known) const;
  [[nodiscard]] Quadrature::Sum known_effect(size_t kernel, Quadrature::Stretch stretch,
                                             const Piecewise& known);
  void add_points(size_t interval, const Pack& positions, const Kernel::Argument& argument,
                  const Pack& weights);

  Piecewise x_;
  const JacobianShape& shape_;
  std::vector<Quadrature> quadratures_;
  /// Of the effect of the known coefficients.
  std::vector<KernelBlocks> blocks_;
  /// The entries of the pattern whose input is an integral, and their values for each block and node.
  std::vector<size_t> entries_;
  Packs partials_;
  /// For each kernel, the known arguments at its numbered panels.
  std::vector<Packs> known_;
  /// Of one integral, by all coefficients and then the parameters, and the first interval that it touches.
  std::vector<double> gradient_;
  size_t first_touched_ = 0, last_touched_ = 0;
};

}  // namespace bvpkit::detail
