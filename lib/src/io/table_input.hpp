#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/table.hpp"
#include "io/text_file.hpp"

namespace bvpkit::detail {

inline constexpr std::size_t largest_table = 64 * megabyte;

/// The column that the header gives to the variable, or else the first. Every
/// point must lie in the interval. `name` stands for the text in messages.
std::vector<double> parse_points(std::string_view bytes, const std::string& name, const Shape& shape);

/// Columns go to the variable and the unknowns by the header's names, or in order if it names no unknown.
Guess parse_guess_table(std::string_view bytes, const std::string& name, const Shape& shape);

/// The argument and the value are the two columns that have numbers. Decreasing arguments are turned round.
Table parse_table(std::string_view bytes, const std::string& origin, Interpolation interpolation,
                  const std::string& name);

}  // namespace bvpkit::detail
