#pragma once

#include "job.hpp"

namespace command {

/// Throws unless `--show` and `--against` name what the plot of a solution can draw, so that a long solve
/// need not end in that.
void check_axes(const Job& job);

/// What `solve --plot` writes.
void write_plot(const Job& job, const bvpkit::Solution& solution, bvpkit::Status status);

/// About `count` points that show every solution well.
std::vector<double> points_for_all(const std::vector<bvpkit::Solution>& solutions, std::size_t count);

/// The same for a picture. Towards an infinite end it stops where every solution has become straight.
std::vector<double> points_to_draw(const Job& job, const std::vector<bvpkit::Solution>& solutions);

}  // namespace command
