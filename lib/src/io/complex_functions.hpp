#pragma once

#include <optional>
#include <string_view>

#include "bvpkit/complex.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

/// Whether the name is one of `re`, `im`, `conj` and `arg`, which only complex values need.
bool is_complex_function(std::string_view name);

/// Nothing if the function of that name takes only real arguments.
std::optional<ComplexNumber> complex_function(std::string_view name, const ComplexNumber& z);

/// Real operands give the real power, which may be NaN.
ComplexNumber power_of(const ComplexNumber& base, const ComplexNumber& exponent);

}  // namespace bvpkit::detail
