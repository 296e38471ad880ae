#pragma once

// Complex eigenvalue problems as real ones, in which the unknowns 2 j and 2 j + 1 are the parts of one.

#include "bvpkit/eigen.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// Throws `InvalidInput` unless all unknowns are complex, i times a solution is a solution, and a complex
/// eigenvalue enters analytically.
void require_complex_linear(const Form& form, const Shape& shape);

/// Gives each unknown of a real problem an imaginary part.
void complexify(Form& form, Shape& shape);

/// Undoes that for an eigenfunction, which gets an `imaginary_part`.
void split_parts(Eigenpair& pair);

/// Replaces a parameter lambda, which enters as a polynomial, by lambda + i `part`.
void add_imaginary_part(size_t parameter, const Number& part, Form& form);

}  // namespace bvpkit::detail
