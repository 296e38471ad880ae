#pragma once

#include <string_view>

#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

inline constexpr std::string_view advice_on_trivial =
    " A nonlinear problem may have others: give a guess, or search with 'bvpkit solutions' (find_solutions "
    "in "
    "C++).";

/// Adds to the message if the converged solution of a nonlinear problem is zero or constant within the
/// tolerance, which is seldom the one that was wanted.
void note_trivial(const Shape& shape, const Options& options, Result& result);

/// What all unknowns are, within the tolerance.
enum class Triviality { none, constant, zero };
Triviality triviality_of(const Solution& solution, const Shape& shape, const Options& options);

}  // namespace bvpkit::detail
