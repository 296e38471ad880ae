#pragma once

#include "model/form.hpp"

namespace bvpkit::detail {

/// The form on another interval. Conditions and limits of integrals at its ends move with them, and so do
/// those that would lie outside.
Form move_ends(Form form, Interval interval);

}  // namespace bvpkit::detail
