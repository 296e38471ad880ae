#pragma once

#include <functional>
#include <memory>
#include <span>

#include "bvpkit/state.hpp"
#include "model/callee.hpp"

namespace bvpkit::detail {

/// A user's callable on a flat list of inputs.
template <class T>
using FlatFunction = std::function<void(std::span<const T> inputs, std::span<T> outputs)>;

/// Writes the partial derivatives, a row for each output.
using FlatJacobian = std::function<void(std::span<const double> inputs, std::span<double> partials)>;

/// Each output may depend on each input, and is differentiated by those from `first_differentiated` on.
struct OpaqueSize {
  size_t inputs, first_differentiated, outputs;
};

/// For generic code that branches: records and differentiates it anew at every point.
std::shared_ptr<const Callee> make_opaque(OpaqueSize size, FlatFunction<Number> function);

/// For plain code. Without a Jacobian it takes central differences.
std::shared_ptr<const Callee> make_opaque(OpaqueSize size, FlatFunction<double> function,
                                          FlatJacobian jacobian = {});

}  // namespace bvpkit::detail
