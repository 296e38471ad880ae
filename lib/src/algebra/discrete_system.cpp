#include "algebra/discrete_system.hpp"

#include "algebra/dissection.hpp"
#include "algebra/integral_solvers.hpp"
#include "algebra/umfpack.hpp"

namespace bvpkit::detail {

void DiscreteSystem::choose(const SparseSolverFactory& factory) {
  if (is_chosen_) sparse_.reset();
  is_chosen_ = static_cast<bool>(factory);
  if (is_chosen_) sparse_.emplace(factory());
}

DiscreteSystem::Outcome DiscreteSystem::linearise(const Piecewise& x, std::span<const double> scales,
                                                  Piecewise& residual) {
  const JacobianShape& shape = describe_jacobian(x, scales);
  const auto factorise_with = [&](Factorisation& solver) {
    active_ = &solver;
    return assemble(solver, x, residual);
  };
  ++factorisations;
  if (!model().kernels.empty()) {
    const auto make = model().is_initial_value_problem() ? make_marching_solver : make_whole_solver;
    with_integrals_.reset();  // before the next one takes its memory
    with_integrals_ = make(model().kernels, x, sampler.fineness, is_chosen_ ? &*sparse_ : nullptr);
    return factorise_with(*with_integrals_);
  }
  if (!is_chosen_) {
    const bool is_condensed = Condensed::suits(shape);
    if (is_condensed) condensed_.limit_memory(most_factor_bytes, model(), shape, x);
    if (!is_condensed) general_ = make_dissected_factorisation();
    const Outcome outcome = is_condensed ? factorise_with(condensed_) : factorise_with(*general_);
    if (outcome != Outcome::singular) return outcome;
  }
  if (!sparse_) sparse_.emplace(make_umfpack());
  general_ = make_sparse_factorisation(*sparse_);
  return factorise_with(*general_);
}

}  // namespace bvpkit::detail
