#pragma once

// The sections [guess] and [exact], which give unknowns as functions of the variable.

#include "bvpkit/guess.hpp"
#include "io/names.hpp"

namespace bvpkit::detail {

/// Each is empty if its section gives no unknown, and gives NaN for one that it leaves out.
Guess::Function read_guess(const Document& document, Names& names, const std::vector<double>& parameters);

/// Also sets the parameters that the section gives, unless a constant has been freed.
Guess::Function read_exact(const Document& document, Names& names, bool has_freed_constant,
                           std::vector<double>& parameters);

/// The complaint about a complex value for a real unknown or parameter.
std::string not_listed(const std::string& name);

}  // namespace bvpkit::detail
