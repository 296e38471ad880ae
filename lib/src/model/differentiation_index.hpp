#pragma once

#include "model/form.hpp"

namespace bvpkit::detail {

/// The fewest differentiations of the equations that determine the highest derivative of each unknown, and
/// the first of an algebraic one, by the ranks of the derivative array at generic values.
///
/// `bound` is a number that is enough. Structure alone gives more than the fewest where derivatives cancel,
/// as those of the two voltages of a floating capacitor do. An array that is too large leaves it at that.
size_t differentiation_index(const Form& form, size_t bound);

}  // namespace bvpkit::detail
