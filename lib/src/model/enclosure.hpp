#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

class KnownFunction;

/// A closed set of numbers, whose ends may be infinite. Rounding is not directed: `Enclosure` bounds it
/// apart.
struct Range {
  double low = 0, high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] bool has_zero() const { return !(low > 0 || high < 0); }
  [[nodiscard]] double least_magnitude() const { return has_zero() ? 0 : low > 0 ? low : -high; }
  [[nodiscard]] double magnitude() const { return high > -low ? high : -low; }
};

inline constexpr Range all_numbers{-unbounded, unbounded};

inline Range hull(double a, double b) {
  return std::isunordered(a, b) ? all_numbers : Range{std::min(a, b), std::max(a, b)};
}
inline Range hull(const Range& a, const Range& b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

/// What an expression does on a cell of the variable.
struct Enclosure {
  /// At the left end, the middle and the right end.
  std::array<double, 3> at{};
  /// All its values, and all its derivatives by the variable, wherever it is defined.
  Range values{}, slopes{};
  /// A first-order bound on the rounding error of the value at the middle.
  double rounding = 0;

  static Enclosure of_constant(double value) { return {{value, value, value}, {value, value}, {}, 0}; }
  static Enclosure of_variable(double left, double right);
};

/// Interval arithmetic with the mean value form, f(X) in f(m) + f'(X) (X - m), at every operation. That keeps
/// the overestimate at O(width^2) where terms cancel.
///
/// Nothing is known of a callable or an integral. An `external` function is sampled.
class Encloser {
 public:
  /// Gives the variable, an unknown, a parameter or a sample.
  using Leaves = std::function<Enclosure(const Node& leaf)>;

  Encloser(Graph& graph, std::span<const Number> roots);

  /// Over a cell of this width.
  void evaluate(double width, const Leaves& leaves);

  [[nodiscard]] const Enclosure& operator[](size_t root) const { return results_[roots_[root]]; }
  [[nodiscard]] size_t operations() const { return steps_.size(); }
  /// Whether it has no part of which nothing is known, and whether it has one that is only sampled.
  [[nodiscard]] bool is_readable() const { return is_readable_; }
  [[nodiscard]] bool is_sampled() const { return is_sampled_; }

 private:
  /// A node whose operands are numbered by step.
  struct Step {
    Node node;
    const Callee* callee = nullptr;
    const KnownFunction* known = nullptr;
  };

  std::vector<Step> steps_;
  std::vector<size_t> roots_;
  std::vector<Enclosure> results_;
  bool is_readable_ = true, is_sampled_ = false;
};

}  // namespace bvpkit::detail
