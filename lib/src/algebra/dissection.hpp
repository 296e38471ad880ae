#pragma once

#include <memory>

#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// The solver for many sparsely coupled unknowns: the multifrontal method along a nested dissection of
/// unknowns times intervals. Each part is cut where that takes fewer columns: at a mesh point, by the Taylor
/// values there, or by the unknowns that separate the others in the equations.
std::unique_ptr<Factorisation> make_dissected_factorisation();

}  // namespace bvpkit::detail
