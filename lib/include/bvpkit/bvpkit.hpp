#pragma once

/// \file
/// All of the target bvpkit::bvpkit but eigen_traits.hpp, which needs Eigen. The headers of bvpkit::files are
/// included one by one.

/// \namespace bvpkit
/// The whole library, the target bvpkit::files included.

/// \mainpage
/// State a bvpkit::Problem, pass it to bvpkit::solve with bvpkit::Options, and read the bvpkit::Result. The
/// namespace bvpkit lists every public name. The manual's docs/cpp-reference.md is a tour with examples.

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
