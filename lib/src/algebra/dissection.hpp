#pragma once

#include <memory>

#include "algebra/assembly_tree.hpp"
#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// A nested dissection of unknowns times intervals, for the columns of `Entries`. Each part is cut where that
/// takes fewer columns: at a mesh point, by the Taylor values there, or by the unknowns that separate the
/// others in the equations.
AssemblyTree dissect(const JacobianShape& shape);

/// The solver for many sparsely coupled unknowns: the multifrontal method along that tree.
std::unique_ptr<Factorisation> make_dissected_factorisation();

}  // namespace bvpkit::detail
