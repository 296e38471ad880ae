#include "algebra/discrete_system.hpp"

#include "algebra/integral_solvers.hpp"
#include "algebra/umfpack.hpp"

namespace bvpkit::detail {

DiscreteSystem::Outcome DiscreteSystem::linearise(const Piecewise& x, std::span<const double> scales,
                                                  Piecewise& residual) {
  const JacobianShape& shape = describe_jacobian(x, scales);
  const auto factorise_with = [&](Factorisation& solver) {
    active_ = &solver;
    return assemble(solver, x, residual);
  };
  ++factorisations;
  if (!model().kernels.empty()) {
    const auto make = model().is_initial_value_problem() ? make_marching_solver : make_dense_solver;
    with_integrals_.reset();  // before the next one takes its memory
    with_integrals_ = make(model().kernels, x, sampler.fineness);
    return factorise_with(*with_integrals_);
  }
  if (choice == LinearSolver::automatic && Condensed::suits(shape)) {
    const Outcome outcome = factorise_with(condensed_);
    if (outcome != Outcome::singular) return outcome;
  }
  if (!general_) general_ = make_umfpack();
  return factorise_with(*general_);
}

}  // namespace bvpkit::detail
