#pragma once

#include "algebra/discrete_system.hpp"
#include "analyses/path_metric.hpp"
#include "bvpkit/solve.hpp"
#include "solve/restatement.hpp"

namespace bvpkit::detail {

/// The options for a solve that starts from a point of a path, and must keep to its branch.
Options for_path_points(Options options);

/// The most intervals that a solve from a solution close by may take.
size_t most_intervals_from(const Solution& guess, const Options& options);

/// Solves for single points of a path. It tracks them at a tolerance of its own, so that the path's shape
/// does not depend on the user's, and brings those that are reported to the user's afterwards.
class PathSolver {
 public:
  /// For the ordinary problem of a restatement, which must outlive it.
  PathSolver(const Restatement& restated, const Options& options);

  /// The solution at which the pin has this position, with an error far below the length of the `step`.
  Result track(const Pin& pin, double position, const Solution& guess, double step);
  /// Whether such a result will do as a step, though perhaps not for the user.
  static bool is_usable(const Result& result);

  /// A usable result, to the user's tolerance.
  Result finish(const Pin& pin, double position, const Result& tracked);

  /// The size below which an unknown counts as small, so that it is tracked to an absolute error.
  [[nodiscard]] double small_size(size_t unknown) const;
  void set_small_size(size_t unknown, double size);

  /// The problem's form, with the parameters of a solution as their starting values.
  [[nodiscard]] Form form_near(const Solution& solution) const;
  /// Whether the equations or conditions may have a kink in an unknown or a parameter.
  [[nodiscard]] bool has_kinks() const { return has_kinks_; }

  /// The relative error of a Jacobian beyond rounding: that of finite differences, if there are any.
  [[nodiscard]] double jacobian_noise() const { return jacobian_noise_; }

  [[nodiscard]] const Shape& shape() const { return restated_.shape; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Options& tracking_options() const { return tracking_; }
  [[nodiscard]] bool is_cancelled() const { return is_cancelled_; }
  [[nodiscard]] Work work() const;

  /// For the linearisations between the solves.
  DiscreteSystem system;

 private:
  Result solve(const Pin& pin, double position, const Options& options);

  const Restatement& restated_;
  Options options_, tracking_;
  /// Whether what meets the tracking tolerance meets the user's too.
  bool is_tracking_enough_;
  bool has_kinks_, is_cancelled_ = false;
  double jacobian_noise_;
  size_t loose_solves_ = 0;
  /// Of the last point that was tracked.
  double conditioning_ = 1;
  Solver solver_;
  Work work_;
};

}  // namespace bvpkit::detail
