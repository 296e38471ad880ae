#pragma once

// Isolation where it follows from the statement alone: a problem that singles out no point has every shift of
// a solution as a solution too. A mesh or a cut pins it all the same, if only weakly.

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Whether the equations are autonomous, and the conditions periodic or all at the ends of the whole line.
bool is_shift_invariant(const Form& form);

/// For such a problem. Refuses a solution that is not constant, and says what is missing.
void refuse_shifts(const Shape& shape, const Options& options, Result& result);

}  // namespace bvpkit::detail
