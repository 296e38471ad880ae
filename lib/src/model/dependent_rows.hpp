#pragma once

#include <span>
#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// Weights, one for each row, with which the rows of a Jacobian add up to zero.
using Combination = Numbers;

/// A basis of the combinations that vanish for all values of the variable and the unknowns, as far as a few
/// generic values show. The Jacobian is that of `outputs` by `inputs`.
std::vector<Combination> dependent_rows(const Form& form, std::span<const Number> outputs,
                                        std::span<const Number> inputs);

/// What the other inputs add to the rank of that Jacobian beyond the first `free` ones. If it is their
/// number, the outputs determine them whatever the free ones are.
size_t generic_rank(const Form& form, std::span<const Number> outputs, std::span<const Number> inputs,
                    size_t free = 0);

/// The highest derivative of each unknown.
Numbers leading_derivatives(const Form& form);

/// The sum of the expressions with these weights.
Number combine(const Combination& weights, std::span<const Number> expressions);

}  // namespace bvpkit::detail
