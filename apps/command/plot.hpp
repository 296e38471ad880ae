#pragma once

#include "job.hpp"

namespace command {

/// Throws unless `--show` and `--against` name what the plot of a solution can draw, so that a long solve
/// need not end in that.
void check_axes(const Job& job);

/// What `solve --plot` writes.
void write_plot(const Job& job, const bvpkit::Solution& solution, bvpkit::Status status);

}  // namespace command
