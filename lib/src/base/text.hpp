#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bvpkit::detail {

/// A number with at most `digits` significant digits, the same in every locale.
std::string text(double value, int digits = 6);

/// "1 condition", "2 conditions".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace bvpkit::detail
