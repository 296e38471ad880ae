#pragma once

#include <memory>
#include <optional>

#include "algebra/condensed.hpp"
#include "algebra/sparse_system.hpp"
#include "collocation/collocation.hpp"

namespace bvpkit::detail {

/// The collocation equations, with the linear solver that suits their Jacobian.
class DiscreteSystem : public Collocation {
 public:
  /// Evaluates the residual and factorises the Jacobian. `scales` are the typical sizes of the unknowns and
  /// then the parameters.
  Outcome linearise(const Piecewise& x, std::span<const double> scales, Piecewise& residual);

  /// Turns a residual into the coefficients that would produce it.
  void solve(Piecewise& vector) { active_->solve(vector); }

  /// Makes every later factorisation use a solver from this factory, or the fastest if it is empty.
  void choose(const SparseSolverFactory& factory);

  size_t factorisations = 0;
  /// Beyond this, memory counts for more than the time that it takes to factorise the intervals again.
  size_t most_factor_bytes = size_t{256} << 20U;

 private:
  Condensed condensed_;
  /// The chosen solver, or else UMFPACK once it has been needed.
  std::optional<SparseSystem> sparse_;
  bool is_chosen_ = false;
  std::unique_ptr<Factorisation> general_, with_integrals_;
  Factorisation* active_ = nullptr;
};

}  // namespace bvpkit::detail
