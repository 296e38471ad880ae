#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "collocation/factorisation.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// The collocation equations of a model: their residual, and the entries of their Jacobian.
/// It keeps its memory from one mesh, scheme or model to the next.
class Collocation {
 public:
  enum class Outcome { ready, not_finite, singular };

  /// The arguments must outlive their use. Any factorisation is lost.
  void select(const Model& model, const Scheme& scheme, Fineness fineness = {}) {
    model_ = &model;
    sampler.fineness = fineness;
    shape_.scheme = &scheme;
  }

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] const Scheme& scheme() const { return *shape_.scheme; }

  /// Returns whether the residual is finite.
  bool evaluate(const Piecewise& x, Piecewise& residual);

  /// The Jacobian at `x` times `change`, from the partial derivatives themselves. There must be no integrals.
  void multiply(const Piecewise& x, const Piecewise& change, Piecewise& product);

  /// Sets only the tail of a residual.
  void evaluate_conditions(const Piecewise& x, Piecewise& residual, bool with_terms = false);

  /// The derivatives of the conditions at the last linearisation.
  [[nodiscard]] std::span<const ConditionTerm> condition_terms() const { return terms_; }

  /// The first node at which a residual is not finite. Nothing if only a condition is at fault.
  [[nodiscard]] std::optional<double> first_non_finite(const Piecewise& residual) const;

  Sampler sampler;
  size_t threads = 1;

 protected:
  /// Must come before `assemble`. `scales` are the typical sizes of the unknowns and then the parameters.
  const JacobianShape& describe_jacobian(const Piecewise& x, std::span<const double> scales);

  /// Evaluates the residual, and hands the Jacobian to a solver.
  Outcome assemble(Factorisation& factorisation, const Piecewise& x, Piecewise& residual);

 private:
  void evaluate_blocks(const Piecewise& x, Piecewise& residual, Factorisation* factorisation);
  void add_terms(const Piecewise& x, size_t condition, const Sample& sample, double partial);

  const Model* model_ = nullptr;
  std::vector<Sampler> helpers_;
  JacobianShape shape_;
  MeshPtr mesh_;
  PooledVector<double> scales_;
  PooledVector<ConditionTerm> terms_;
  std::vector<JumpTerm> jumps_;
  Packs condition_rows_;
};

}  // namespace bvpkit::detail
