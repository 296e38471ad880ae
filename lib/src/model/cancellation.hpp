#pragma once

// Formulas such as t^2 - s^2, log(t / s) or 1 - exp(-t) lose their digits where they vanish. Here each
// operation carries its change from that place instead, which needs no subtraction: the change of a * b is da
// * b + a0 * db.

#include <functional>
#include <span>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// Further variables of an integrand: s - t, a place on the axis of s, and s less that place.
inline constexpr Scope gap_scope{2}, anchor_scope{3}, offset_scope{4};

/// `leaf` equals `base + change`, and the change has all its digits.
struct Displacement {
  Number leaf, base, change;
};

/// Takes an expression that is 1 where an operation cancels at the base, and 0 elsewhere. Returns it, or the
/// constant that is known to replace it.
using CancellationTest = std::function<Number(const Number& cancels)>;

/// The same function, in which each operation on data that cancels at the base is computed from the changes.
Number without_cancellation(const Number& expression, std::span<const Displacement> displacements,
                            const CancellationTest& test);

/// An integrand in terms of the gap s - t, wherever that keeps digits along the diagonal.
Number in_terms_of_gap(const Number& integrand, const Interval& interval);

}  // namespace bvpkit::detail
