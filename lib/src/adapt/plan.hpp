#pragma once

#include <memory>
#include <span>

#include "adapt/size_field.hpp"
#include "algebra/damping.hpp"
#include "bvpkit/problem.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/scheme.hpp"

namespace bvpkit::detail {

/// What one run of the adaptive loop is asked for, apart from the equations. The loop hands each of its steps
/// the part that it reads.
struct Plan {
  std::shared_ptr<const Scheme> scheme{};
  Accuracy accuracy{};
  std::span<const Bound> bounds{};
  std::span<const ParameterBound> parameter_bounds{};
  MeshConstraints mesh{};
  Estimator estimator = Estimator::defect_correction;
  size_t resolution = 0;
  size_t max_meshes = 0, max_iterations = 0;
  bool adapt = true;
  /// An intermediate solution only has to be a good guess for another problem. Its estimate is not verified,
  /// and its meshes stay small.
  bool is_intermediate = false;
  /// Whether to give up on a nonlinear solution that is far off and gets no better on finer meshes. It is
  /// usually a solution of the discrete equations alone.
  bool abandons_spurious = false;
  /// Whether to give up when Newton's method loses a crude solution, instead of going back to the guess.
  bool abandons_crude = false;
  /// A provisional solution is accepted by its difference from the reference alone. It is only the start of a
  /// solve that asks all the questions.
  bool is_provisional = false;
  Damping damping = Damping::monotone;

  [[nodiscard]] Plan as_intermediate() const {
    constexpr double tightest_for_a_guess = 1e-3;  // empirical.
    Plan plan = *this;
    plan.accuracy = accuracy.clamped(tightest_for_a_guess, 1);
    plan.is_intermediate = true;
    return plan;
  }
};

}  // namespace bvpkit::detail
