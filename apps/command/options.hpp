#pragma once

#include "arguments.hpp"
#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"

namespace command {

/// The solver's options as the flags set them, all but the guess.
bvpkit::Options options_of(const Arguments& a, const bvpkit::Shape& shape);

}  // namespace command
