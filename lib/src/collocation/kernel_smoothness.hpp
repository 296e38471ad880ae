#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "model/enclosure.hpp"

namespace bvpkit::detail {

/// Reads from the formula of an integrand whether it can hide anything between a few samples in t.
///
/// It cannot on a box in (t, s) where interval arithmetic shows that no comparison switches, and that the
/// argument of each function changes with t by only a few times its scale. A copy serves one thread.
class KernelSmoothness {
 public:
  KernelSmoothness(Graph& graph, const Number& integral);

  /// Whether the formula is known, and depends on t by data alone. An unknown at t is only piecewise smooth.
  [[nodiscard]] bool is_readable() const { return arguments_.has_value(); }

  /// The lower and the upper limit.
  std::array<Range, 2> limits(const Range& t);

  /// `values` gives the range of a parameter, or of an unknown at s.
  bool holds(const Range& t, const Range& s, const std::function<Range(const Node& leaf)>& values);

 private:
  /// The scale of an argument.
  enum class Scale {
    /// None: it must be 0 throughout or nowhere, or else keep its sign.
    decision,
    sign,
    /// Its distance from 0, where its function is singular, or from the imaginary unit.
    distance,
    distance_or_one,
    /// 1, unless it is so far below 0, or away from it, that its function is constant.
    one,
    one_until_underflow,
    one_until_saturation,
  };

  /// Returns false for an operation of which nothing is known.
  bool add_arguments(Graph& graph, NodeId id, const std::vector<double>& degrees, Numbers& arguments);

  std::vector<Scale> scales_;
  std::optional<Encloser> arguments_, limits_;
};

}  // namespace bvpkit::detail
