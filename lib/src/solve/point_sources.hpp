#pragma once

#include "model/statement.hpp"

namespace bvpkit::detail {

/// Turns each delta, and each derivative of a step, into the jumps that integration across its point gives,
/// and their conditions. Throws `InvalidInput` where that has no meaning.
///
/// Near the point, a derivative y^(d) holds J_k delta^(d-1-k) for each jump J_k of a lower one. The
/// conditions say that in each equation the factors of delta and of its derivatives add up to 0.
void lower_point_sources(Form& form, Statement& statement, const Shape& shape);

}  // namespace bvpkit::detail
