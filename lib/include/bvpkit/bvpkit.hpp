#pragma once

#include "bvpkit/error.hpp"
#include "bvpkit/solve.hpp"
