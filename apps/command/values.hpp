#pragma once

// The values of flags. A malformed one throws `bvpkit::InvalidInput` with the flag's name.

#include <complex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bvpkit/problem.hpp"

namespace command {

/// A number or a fraction.
double read_number(std::string_view text, std::string_view flag);
/// Separated by commas.
std::vector<double> read_numbers(std::string_view text, std::string_view flag);

/// A real number, or one such as 0.2+0.1i or -3j.
std::complex<double> read_complex(std::string_view text, std::string_view flag);

/// The value of `--at`: numbers separated by commas, or else the name of a table. A file that exists wins.
std::vector<double> read_points(const std::string& text, const bvpkit::Shape& shape);

/// A positive whole number, also as 1e6.
std::size_t read_count(std::string_view text, std::string_view flag);
std::vector<std::size_t> read_counts(std::string_view text, std::string_view flag);

/// The two sides of NAME=VALUE.
std::pair<std::string, std::string> split_setting(std::string_view setting, std::string_view flag);

}  // namespace command
