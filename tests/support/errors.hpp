#pragma once

#include <functional>
#include <vector>

#include "bvpkit/solution.hpp"

namespace support {

using Exact = std::function<std::vector<double>(double)>;

/// The largest |computed - true| / (tolerance + tolerance * |true|) over the points, for the unknowns that
/// `exact` gives. Without points it samples every interval densely.
double scaled_error(const bvpkit::Solution& solution, const Exact& exact, double tolerance,
                    std::vector<double> points = {});

/// The same for a single unknown.
double scaled_error(const bvpkit::Solution& solution, double (*exact)(double), double tolerance);

/// The largest |computed - true| of one unknown over the points, from the left where it jumps.
double error_at(const bvpkit::Solution& solution, const Exact& exact, std::size_t unknown,
                const std::vector<double>& points);

/// The points at these positions in every interval.
std::vector<double> points_in(const bvpkit::Solution& solution, const std::vector<double>& positions);

}  // namespace support
