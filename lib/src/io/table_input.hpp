#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"
#include "io/text_file.hpp"

namespace bvpkit::detail {

inline constexpr std::size_t largest_table = 64 * megabyte;

/// The first column, or the variable's if the header gives the first to an unknown or leaves it blank. Every
/// point must lie in the interval. `name` stands for the text in messages.
std::vector<double> parse_points(std::string_view bytes, const std::string& name, const Shape& shape);

/// Columns go to the variable and the unknowns by the header's names, or in order if it names no unknown.
Guess parse_guess_table(std::string_view bytes, const std::string& name, const Shape& shape);

}  // namespace bvpkit::detail
