#pragma once

#include <span>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// The highest degree of the expressions in the variable and the unknowns. Infinite unless all are
/// polynomials.
double polynomial_degree(std::span<const Number> roots);

}  // namespace bvpkit::detail
