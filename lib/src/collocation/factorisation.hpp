#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "collocation/piecewise.hpp"
#include "collocation/scheme.hpp"
#include "model/callee.hpp"

namespace bvpkit::detail {

/// A jump on a mesh: the row of the residual that holds it, and that row's derivative by its parameter.
struct JumpTerm {
  size_t interval, unknown, derivative, parameter;
  double value;
};

/// What is known of a collocation Jacobian before its entries.
struct JacobianShape {
  const Mesh* mesh = nullptr;
  Space space;
  const Scheme* scheme = nullptr;
  /// The partial derivatives of the equations by their inputs.
  std::span<const Entry> pattern;
  /// The typical size of each unknown, then of each parameter.
  std::span<const double> scales;
  size_t threads = 1;
  /// In the order of their intervals.
  std::span<const JumpTerm> jumps{};

  [[nodiscard]] std::span<const JumpTerm> jumps_after(size_t interval) const {
    const auto is_earlier = [](const JumpTerm& a, const JumpTerm& b) { return a.interval < b.interval; };
    const auto [first, last] =
        std::equal_range(jumps.begin(), jumps.end(), JumpTerm{interval, 0, 0, 0, 0}, is_earlier);
    return {first, last};
  }

  [[nodiscard]] const Layout& layout() const { return *space.layout; }
};

/// The derivative of a condition by one coefficient, or by one parameter.
struct ConditionTerm {
  static constexpr size_t parameter = ~size_t{0};

  size_t condition;
  /// An interval and a row of the space, or `parameter` and its index.
  size_t interval, row;
  double value;
};

/// A linear solver for collocation Jacobians. It takes the entries block by block, so that nobody has to
/// hold them all, and can then solve any number of times.
class Factorisation {
 public:
  Factorisation() = default;
  Factorisation(const Factorisation&) = delete;
  Factorisation& operator=(const Factorisation&) = delete;
  virtual ~Factorisation() = default;

  /// The shape must stay valid until the last solve.
  virtual void begin(const JacobianShape& shape) = 0;

  /// `partials` has a pack for each node of each entry of the pattern. One that is not finite counts as zero:
  /// it belongs to a point like the origin of a square root, which the next step leaves.
  /// Different workers may call it at the same time if the solver `is_concurrent`.
  virtual void add_block(size_t block, const Pack* partials, size_t worker) = 0;
  [[nodiscard]] virtual bool is_concurrent() const { return false; }

  /// The terms are sorted by condition. Returns false if this solver finds the matrix singular.
  virtual bool finish(std::span<const ConditionTerm> conditions) = 0;

  /// Turns a residual into the coefficients that would produce it.
  virtual void solve(Piecewise& vector) = 0;
};

}  // namespace bvpkit::detail
