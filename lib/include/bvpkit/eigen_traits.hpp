#pragma once

/// \file
/// Lets Eigen's matrices of `Number` mix with those of `double`. It needs Eigen, so bvpkit.hpp leaves it out.

#include <Eigen/Core>

#include "bvpkit/number.hpp"

/// \cond
namespace Eigen {

template <>
struct NumTraits<bvpkit::Number> : GenericNumTraits<bvpkit::Number> {
  static bvpkit::Number dummy_precision() { return NumTraits<double>::dummy_precision(); }
};

template <class Operation>
struct ScalarBinaryOpTraits<bvpkit::Number, double, Operation> {
  using ReturnType = bvpkit::Number;
};

template <class Operation>
struct ScalarBinaryOpTraits<double, bvpkit::Number, Operation> {
  using ReturnType = bvpkit::Number;
};

}  // namespace Eigen
/// \endcond
