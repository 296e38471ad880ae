#pragma once

#include <memory>

#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// The general solver: the whole sparse Jacobian goes to UMFPACK.
std::unique_ptr<Factorisation> make_umfpack();

}  // namespace bvpkit::detail
