#pragma once

// Equations of the first kind, whose unknown stands only inside an integral.
//
// A Volterra equation with a bounded kernel is differentiated until the unknown comes out. One of Abel's type
// is collocated as it stands: its kernel is so concentrated at s = t that it acts like a term in the unknown.

#include "collocation/kernel.hpp"

namespace bvpkit::detail {

/// An integral compiled for what it shows of its kernel, even if it still reads unknowns at fixed points.
Kernel inspect_integral(const Form& form, const Number& integral);

/// The equations with such a term for each integral of Abel's type. They show what determines the highest
/// derivatives.
Numbers with_diagonal_terms(const Form& form);

/// Whether an Abel integral from the left end is needed to determine them. Radau nodes then damp the error
/// that each interval passes on.
bool is_abel_equation(const Form& form);

/// Differentiates combinations of the equations until they determine the highest derivatives, and returns how
/// often. If `localise` leaves no integral, it takes only equations of the first kind. Throws `InvalidInput`
/// if the problem is ill-posed, or has no solution that is a function.
size_t reduce_first_kind(Form& form);

}  // namespace bvpkit::detail
