#pragma once

// A kernel such as 1 / s is not integrable, yet its integral exists if the solution vanishes at the pole. The
// discrete equations must not be able to bring that about themselves, which they would for any problem.

#include <string>

#include "collocation/model.hpp"

namespace bvpkit::detail {

/// Throws `InvalidInput` unless each is a simple pole at an end, where a condition or the equations
/// themselves make the solution vanish.
void check_poles(const Model& model);

/// What to add to the message of a failure. Empty without poles.
std::string note_on_poles(const Model& model);

}  // namespace bvpkit::detail
