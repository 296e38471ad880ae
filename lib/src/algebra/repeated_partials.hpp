#pragma once

#include <vector>

#include "collocation/factorisation.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// Evaluates the partial derivatives of a linearisation again, for a solver that does not keep them.
class RepeatedPartials {
 public:
  /// A user's callable is too slow to repeat.
  static bool suits(const Model& model) { return !model.equations.has_calls() && model.kernels.empty(); }

  /// The shape must outlive it.
  RepeatedPartials(const Model& model, const JacobianShape& shape, const Piecewise& x)
      : model_(model), shape_(shape), x_(model.linear ? Piecewise() : x), samplers_(shape.threads) {
    model_.equations.drop_values();
  }

  /// As `Factorisation::add_block` takes them. They last until the same worker asks again.
  const Pack* in_block(size_t block, size_t worker) {
    Sampler& sampler = samplers_[worker];
    if (x_.empty()) {
      sampler.evaluate_at_zero(model_, *shape_.mesh, block, shape_.scheme->grid());
    } else {
      sampler.evaluate_block(model_, x_, block, shape_.scheme->grid(), true);
    }
    return sampler.partials();
  }

 private:
  Model model_;
  const JacobianShape& shape_;
  Piecewise x_;
  std::vector<Sampler> samplers_;
};

}  // namespace bvpkit::detail
