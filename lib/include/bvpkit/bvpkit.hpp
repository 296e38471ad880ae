#pragma once

// All of the target bvpkit::bvpkit. The headers of bvpkit::files are included one by one.

#include "bvpkit/convergence.hpp"
#include "bvpkit/eigen.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/follow.hpp"
#include "bvpkit/leading_term.hpp"
#include "bvpkit/solve.hpp"
#include "bvpkit/spline.hpp"
