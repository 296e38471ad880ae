#pragma once

#include <memory>
#include <span>

#include "collocation/factorisation.hpp"
#include "collocation/quadrature.hpp"

namespace bvpkit::detail {

// Both linearise the integrals at `x`, which must stay valid until `begin`.

/// For any integrals and conditions: LU factorisation of the whole Jacobian.
std::unique_ptr<Factorisation> make_dense_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                 Fineness fineness);

/// For causal integrals with all conditions at the left end and no parameters. It solves interval after
/// interval and integrates the past anew each time, so its memory is linear in the intervals.
std::unique_ptr<Factorisation> make_marching_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                    Fineness fineness);

}  // namespace bvpkit::detail
