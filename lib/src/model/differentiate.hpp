#pragma once

#include <span>
#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// The partial derivatives that are not identically zero, sorted by output and then by input.
struct Partials {
  std::vector<Entry> pattern;
  Numbers values;
};

/// The derivative of `y = op(a)` by `a`.
Number slope(Op op, const Number& a, const Number& y);

/// Forward differentiation by some leaves or integrals. All other leaves and integrals count as constant.
Partials differentiate(std::span<const Number> outputs, std::span<const Number> inputs);

/// The derivative of one expression by one leaf.
Number partial(const Number& output, const Number& input);

/// Whether `total_derivative` applies: it cannot see into integrals, or callables that were not recorded.
bool has_total_derivative(std::span<const Number> roots);

/// The derivative along a solution: an unknown's derivative goes up by one, and the variable becomes 1.
Numbers total_derivative(std::span<const Number> roots);

/// A term for the derivative of `subject` that is 0, but records the impulses that `total_derivative` leaves
/// out where the subject jumps. It is `subject < subject`, which every transform carries along.
Number impulses_of(const Number& subject);

/// The subjects of such terms in the expressions.
Numbers differentiated_steps(std::span<const Number> roots);

}  // namespace bvpkit::detail
