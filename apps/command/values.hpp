#pragma once

// The values of flags. A malformed one throws `bvpkit::InvalidInput` with the flag's name.

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace command {

/// A number or a fraction.
double read_number(std::string_view text, std::string_view flag);
/// Separated by commas.
std::vector<double> read_numbers(std::string_view text, std::string_view flag);

/// A positive whole number, also as 1e6.
std::size_t read_count(std::string_view text, std::string_view flag);
std::vector<std::size_t> read_counts(std::string_view text, std::string_view flag);

/// The two sides of NAME=VALUE.
std::pair<std::string, std::string> split_setting(std::string_view setting, std::string_view flag);

}  // namespace command
