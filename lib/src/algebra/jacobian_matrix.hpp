#pragma once

#include <cstdint>
#include <vector>

#include "collocation/collocation.hpp"

namespace bvpkit::detail {

/// The Jacobian of the collocation equations at one point, to multiply by.
class JacobianMatrix : private Collocation {
 public:
  /// The model and the scheme must outlive it.
  JacobianMatrix(const Model& model, const Scheme& scheme, const Piecewise& x);

  /// Whether the equations are finite at the point.
  [[nodiscard]] bool is_finite() const { return is_finite_; }

  /// Sets the residual that a change produces to first order. `change` has the coefficients interval by
  /// interval, and then the parameters. `residual` must have the shape of the point.
  void multiply(const double* change, Piecewise& residual) const;

 private:
  class Recorder;
  struct Triplet {
    std::uint32_t row, column;
    double value;
  };

  /// The rows of the conditions come after those of all intervals.
  std::vector<Triplet> triplets_;
  bool is_finite_;
};

}  // namespace bvpkit::detail
