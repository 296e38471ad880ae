#pragma once

#include "adapt/features.hpp"

namespace bvpkit::detail {

/// The features in t of the integrals: where a ridge of a kernel meets a limit or a breakpoint, and where a
/// kernel is sharp in t. A weakly singular kernel makes the solution singular at those places.
Features find_ridge_ends(const Form& form);

}  // namespace bvpkit::detail
