#pragma once

// All of the target bvpkit::bvpkit but eigen_traits.hpp, which needs Eigen. The headers of bvpkit::files are
// included one by one.

#include "bvpkit/convergence.hpp"
#include "bvpkit/eigen.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/follow.hpp"
#include "bvpkit/leading_term.hpp"
#include "bvpkit/odeint.hpp"
#include "bvpkit/solutions.hpp"
#include "bvpkit/solve.hpp"
#include "bvpkit/spline.hpp"
#include "bvpkit/table.hpp"
