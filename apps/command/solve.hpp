#pragma once

#include <vector>

#include "job.hpp"
#include "output.hpp"

namespace command {

/// What `solve --json` writes.
Json result_as_json(const Job& job, const bvpkit::Result& result, double seconds,
                    const std::vector<double>& points);

}  // namespace command
