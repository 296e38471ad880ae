#pragma once

// All of the target bvpkit::bvpkit. Files are in problem_file.hpp and solution_file.hpp, and
// the traits for Eigen's matrices in eigen_traits.hpp.

#include "bvpkit/convergence.hpp"
#include "bvpkit/eigen.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/follow.hpp"
#include "bvpkit/leading_term.hpp"
#include "bvpkit/solve.hpp"
#include "bvpkit/spline.hpp"
