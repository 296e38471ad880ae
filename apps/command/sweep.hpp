#pragma once

#include "job.hpp"

namespace command {

int run_sweep(const Job& job);

}  // namespace command
