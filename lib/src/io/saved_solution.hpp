#pragma once

#include <string>
#include <string_view>

#include "bvpkit/solution.hpp"
#include "io/text_file.hpp"

namespace bvpkit::detail {

inline constexpr std::size_t largest_saved_solution = 1024 * megabyte;

/// Tells a saved solution from a table.
bool looks_like_json(std::string_view bytes);

/// `name` stands for the text in messages.
Solution parse_solution(std::string_view bytes, const std::string& name);

}  // namespace bvpkit::detail
