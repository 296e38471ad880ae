#pragma once

/// \file
/// Needs the target bvpkit::files. Each function throws `InvalidInput` with the reason, and for a table the
/// line.

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/table.hpp"

namespace bvpkit {

/// The column of a table that its header gives to the variable, or else the first. Every point must lie in
/// the interval.
std::vector<double> load_points(const std::filesystem::path& path, const Shape& shape);

/// A saved solution, or a table of the variable and any of the unknowns, by the header's names or in order.
Guess load_guess(const std::filesystem::path& path, const Shape& shape);

/// A function from two columns, the argument and the value. Messages call it `name`, or else by its file.
Table load_table(const std::filesystem::path& path, Interpolation interpolation = Interpolation::linear,
                 const std::string& name = {});

/// Replaces a file at once or not at all. A pipe, a device or standard output is simply written to.
void write_atomically(const std::filesystem::path& path, std::string_view contents);

/// Throws if the folder is missing, or it or the file is closed to writing, so that a long solve need not end
/// in that.
void require_writable(const std::filesystem::path& path);

}  // namespace bvpkit
