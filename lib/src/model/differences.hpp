#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/limits.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit::detail {

class Sparsity;

/// A user's callable on a flat list of inputs.
template <class T>
using FlatFunction = std::function<void(std::span<const T> inputs, std::span<T> outputs)>;

/// Each output may depend on each input, and is differentiated by those from `first_differentiated` on.
/// Partial derivatives come as a row for each output.
struct Domain {
  /// Where each input may lie.
  std::vector<Interval> ranges;
  size_t first_differentiated = 0, outputs = 0;

  [[nodiscard]] size_t columns() const { return ranges.size() - first_differentiated; }
};

/// The partial derivatives by differences of second order: central ones, or one-sided near the end of a
/// range.
void take_differences(const FlatFunction<double>& function, const Domain& domain,
                      std::span<const double> inputs, std::span<const double> values,
                      std::span<double> partials);

/// The same for the entries of a pattern, with all inputs of a colour moved at once. It leaves the others as
/// they are. Returns false, with no useful result, if a step changes an output that the pattern says it does
/// not.
[[nodiscard]] bool take_coloured_differences(const FlatFunction<double>& function, const Domain& domain,
                                             Sparsity& sparsity, std::span<const double> inputs,
                                             std::span<const double> values, std::span<double> partials);

}  // namespace bvpkit::detail
