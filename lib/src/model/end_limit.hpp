#pragma once

// A condition of an eigenvalue problem that holds as a limit at a singular end.

#include <optional>

#include "model/form.hpp"

namespace bvpkit::detail {

/// An expression in the variable and the unknowns at an end. It evaluates as if the end were put in, but
/// keeps how its coefficients depend on the variable.
Number limit_at_end(const Number& expression, double end);

/// The end at which an expression holds such a limit.
std::optional<double> end_of_limit(const Number& expression);

/// The expression with the coefficients of its limits taken at a point. Its samples stay where they are.
Number with_coefficients_at(const Number& expression, double point);

/// The form with y = 0 in place of each such condition, for what depends only on its number and its place.
Form without_limits(Form form);

}  // namespace bvpkit::detail
