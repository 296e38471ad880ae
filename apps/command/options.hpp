#pragma once

#include "arguments.hpp"
#include "bvpkit/options.hpp"
#include "bvpkit/problem_file.hpp"

namespace command {

/// The solver's options as the flags set them, all but the guess.
bvpkit::Options options_of(const Arguments& a, const bvpkit::ProblemFile& file);

}  // namespace command
