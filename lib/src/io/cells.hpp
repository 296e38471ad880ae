#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bvpkit::detail {

std::string_view trimmed(std::string_view text, std::string_view margin = " \t");

/// The cells of a line, trimmed, without the empty ones at its end. Quotes protect a separator. The separator
/// ' ' stands for any run of spaces and tabs.
std::vector<std::string_view> split_cells(std::string_view line, char separator);

/// A number with a decimal point or comma, or an infinity.
std::optional<double> cell_value(std::string_view cell);

/// Whether a cell is what programs write for a missing number: NaN, n/a, #DIV/0!.
bool is_missing_mark(std::string_view cell);

/// Whether the only mark in a number could also group thousands, as in 1,250.
bool may_group_thousands(std::string_view cell, char mark);

}  // namespace bvpkit::detail
