#pragma once

#include "model/form.hpp"

namespace bvpkit::detail {

/// Replaces each sensitivity in the outputs by an expression in new unknowns and parameters. For F(u, c) = 0
/// these are v = du/dc, and their equations and conditions are F_u v + F_c = 0. `variable` is the user's, in
/// terms of the form's. The shape gains the names of what is added.
void linearise_for_sensitivities(Form& form, Numbers& outputs, const Number& variable, Shape& shape);

}  // namespace bvpkit::detail
