#pragma once

// A solution in the terms of its problem file: complex values in one piece, and outputs by their names.

#include <vector>

#include "job.hpp"
#include "output.hpp"

namespace command {

/// The variable, the unknowns, their derivatives if these were asked for, and the outputs. A complex value
/// takes two columns, and a point beyond an end that was unknown gives NaN.
Columns tabulate(const Job& job, const bvpkit::Solution& solution, const std::vector<double>& points);

/// Sets "parameters", "points", "solution" and, if the file has any, "outputs".
void add_solution(const Job& job, const bvpkit::Solution& solution, const std::vector<double>& points,
                  Json& json);

/// The quantities that are single numbers, by name. `values` are a solution's parameters or outputs.
Json numbers_as_json(const std::vector<bvpkit::ProblemFile::Quantity>& quantities,
                     const std::vector<double>& values);

/// A line for each parameter, and for each output that is a single number.
void print_numbers(const Job& job, const bvpkit::Solution& solution);

}  // namespace command
