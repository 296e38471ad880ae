#pragma once

#include <memory>

#include "algebra/condensed.hpp"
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

  LinearSolver choice = LinearSolver::automatic;
  size_t factorisations = 0;

 private:
  Condensed condensed_;
  std::unique_ptr<Factorisation> general_, with_integrals_;
  Factorisation* active_ = nullptr;
};

}  // namespace bvpkit::detail
