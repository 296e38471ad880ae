#pragma once

#include <memory>
#include <span>

#include "algebra/sparse_system.hpp"
#include "collocation/factorisation.hpp"
#include "collocation/fineness.hpp"
#include "collocation/kernel.hpp"

namespace bvpkit::detail {

// Both linearise the integrals at `x`, which must stay valid until `begin`. They factorise
// with `sparse`, or by dense LU if it is null.

/// For any integrals and conditions: it factorises the whole Jacobian.
std::unique_ptr<Factorisation> make_whole_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                 Fineness fineness, SparseSystem* sparse);

/// For causal integrals with all conditions at the left end and no parameters. It solves interval after
/// interval and integrates the past anew each time, so its memory is linear in the intervals.
std::unique_ptr<Factorisation> make_marching_solver(std::span<const Kernel> kernels, const Piecewise& x,
                                                    Fineness fineness, SparseSystem* sparse);

}  // namespace bvpkit::detail
