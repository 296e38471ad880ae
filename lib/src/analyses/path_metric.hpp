#pragma once

#include <optional>
#include <vector>

#include "collocation/solution_data.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// A weighted sum of parameters and of unknowns at points. Fixing it picks one solution of a path, so it is
/// the path's local coordinate. It needs no quadrature, and so means the same on every mesh.
struct Pin {
  struct Term {
    /// Nothing for a parameter.
    std::optional<Sample> sample;
    size_t parameter;
    double weight;
  };
  std::vector<Term> terms;

  static Pin of_parameter(size_t parameter, double weight) { return {{{std::nullopt, parameter, weight}}}; }

  [[nodiscard]] double operator()(const Piecewise& x) const;
  [[nodiscard]] Number expression(Graph& graph) const;
};

/// Measures changes along a path: the largest of any unknown or parameter, each divided by its scale.
class PathMetric {
 public:
  /// For the first `unknowns` and all parameters of a solution. The scale of each is its size, or its entry
  /// of `least` if that is larger. The last parameter is the path's value, and has `value_scale`.
  PathMetric(const SolutionData& solution, size_t unknowns, const std::vector<double>& least,
             double value_scale);

  /// Of the unknowns, then of the parameters.
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }
  [[nodiscard]] double value_scale() const { return scales_.back(); }

  [[nodiscard]] double length(const Piecewise& change) const { return largest_change(change).size; }
  /// The two may have different meshes.
  [[nodiscard]] double distance(const Piecewise& a, const Piecewise& b) const;
  /// The value of a solution, or its change.
  [[nodiscard]] double value(const Piecewise& x) const { return x.tail()[value_index()]; }

  /// A single coordinate that grows along a direction, nearly as fast as the length.
  [[nodiscard]] Pin pin_along(const Piecewise& direction, bool may_be_value = true) const;
  /// The value, with the sign that makes it grow along a direction.
  [[nodiscard]] Pin value_pin(double direction) const;

 private:
  struct Change {
    double size = 0;
    Pin::Term term{};
  };
  [[nodiscard]] size_t value_index() const { return scales_.size() - unknowns_ - 1; }
  [[nodiscard]] Change largest_change(const Piecewise& change, bool with_value = true) const;
  [[nodiscard]] double largest_in_core(const Piecewise& x, size_t unknown, double* place = nullptr) const;

  size_t unknowns_;
  std::vector<double> scales_;
  /// Where the unknowns count. An infinite interval leaves out its far field, where they may grow.
  Interval core_;
};

}  // namespace bvpkit::detail
