#pragma once

#include "problem/form.hpp"

namespace bvpkit::detail {

/// Runs the callables once to obtain their expressions. One that branches or takes plain numbers becomes a
/// callee, which refers to `shape` and `callables`. Throws `InvalidInput` if they misuse their arguments.
Form record(const Shape& shape, const Callables& callables);

}  // namespace bvpkit::detail
