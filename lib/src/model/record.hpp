#pragma once

#include "model/form.hpp"

namespace bvpkit::detail {

/// Runs the callables once to obtain their expressions. One that branches or takes plain numbers becomes a
/// callee, which refers to the problem. Throws `InvalidInput` if they misuse their arguments.
Form record(const Problem& problem);

}  // namespace bvpkit::detail
