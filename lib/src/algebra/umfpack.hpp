#pragma once

#include <memory>

#include "bvpkit/sparse_solver.hpp"

namespace bvpkit::detail {

std::unique_ptr<SparseSolver> make_umfpack();

}  // namespace bvpkit::detail
