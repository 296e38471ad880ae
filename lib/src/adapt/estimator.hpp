#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "adapt/defect.hpp"
#include "adapt/size_field.hpp"
#include "algebra/discrete_system.hpp"
#include "algebra/step_norm.hpp"

namespace bvpkit::detail {

/// What the two more stages of the reference did to the defect in an interval.
enum class Smoothness : char {
  smooth,    ///< its moments vanished
  rough,     ///< they did not
  singular,  ///< its peak did not fall, next to an edge
};

/// What the difference from the reference cannot show, in units of the tolerance.
struct Verification {
  /// The error that the reference solution may have itself, and the part of it due to each interval.
  double unexplained = 0;
  std::vector<double> contributions;
  std::vector<Smoothness> smoothness;
  /// For each interval of the reference, the equation with the strongest moments.
  std::vector<std::uint32_t> worst_equations;
  double rounding = 0;
  /// Whether most of that is made inside a formula.
  bool has_lost_digits = false;
  double conditioning = 0;
  /// The estimate with all of these.
  double total = 0;
};

/// What is known of the error of a collocation solution, in units of the tolerance.
struct Estimate {
  /// The difference from the reference solution.
  ErrorProfile difference;
  /// For each interval, how badly polynomials of the scheme's degree fit the reference solution. Unlike the
  /// difference, it is blind to the undamped error that a stiff problem carries over from elsewhere.
  std::vector<double> misfit;
  /// The same against the relative tolerance alone, where the solution is resolved. It may be empty.
  std::vector<double> relative_misfit;

  /// Only after `ErrorEstimator::verify`.
  std::optional<Verification> verified;

  [[nodiscard]] double total() const { return verified ? verified->total : difference.worst; }
};

/// Estimates the global error by one Newton step in a more accurate discretisation, the reference.
class ErrorEstimator {
 public:
  /// It factorises in `system`, which must keep that factorisation until `verify`.
  explicit ErrorEstimator(DiscreteSystem& system) : system_(system) {}

  /// Returns why there is no estimate, or `ready`.
  DiscreteSystem::Outcome estimate(const Model& model, const Scheme& scheme, Estimator kind,
                                   const Accuracy& accuracy, const Piecewise& solution);

  /// Adds what the reference cannot see: its own defect, and rounding.
  void verify(const Accuracy& accuracy, const Sampling& sampling);

  // These need `verify`.

  /// Multiplies what the reference's defect makes in each interval.
  void amplify_margins(std::span<const double> factors);
  /// Notes that an interval at a singular edge makes this error, for the monitor.
  void add_source(size_t interval, double error);
  /// What a defect is compared with: rounding, that and its samples, or that and the solution's residuals at
  /// the nodes.
  enum class Beyond { rounding, samples, nodes };
  /// Whether the defect of the reference across a feature is clearly larger.
  bool has_defect_at(const RefinementPoint& feature, Beyond beyond);

  /// The largest simulated rounding error of each unknown, then of each parameter.
  [[nodiscard]] std::span<const double> rounding_errors() const { return response_sizes_; }

  /// Selects the reference's scheme again, after the system has served another.
  void select_reference(DiscreteSystem& system) const;

  /// Sets `Estimate::misfit`.
  void measure_misfit(const Accuracy& accuracy);
  void measure_relative_misfit(const Accuracy& accuracy);

  [[nodiscard]] const Estimate& result() const { return estimate_; }
  /// Computed minus true, as a function. The caller may take it.
  [[nodiscard]] Piecewise& error() { return error_; }
  [[nodiscard]] const Piecewise& error() const { return error_; }
  /// The typical size of each unknown, then of each parameter.
  [[nodiscard]] std::span<const double> scales() const { return norm_.scales(); }
  /// A vector that the caller may use until the next estimate.
  [[nodiscard]] Piecewise& work_space() { return response_; }
  /// The solution less its error.
  [[nodiscard]] const Piecewise& reference() const { return reference_; }
  /// Where the equations were not finite, after `Outcome::not_finite`.
  [[nodiscard]] std::optional<double> fault() const { return system_.first_non_finite(error_); }

 private:
  double take_further_step(const Accuracy& accuracy, double limit);
  void measure_difference(const Accuracy& accuracy);
  void check_reference(const Accuracy& accuracy, const Sampling& sampling);
  void measure_rounding(const Accuracy& accuracy, Verification& verified);
  void propagate_defect(const Accuracy& accuracy, bool keep_signs);
  void sum_up(bool with_parameters);
  void measure_residuals();
  void classify(Verification& verified);

  DiscreteSystem& system_;
  std::shared_ptr<const Scheme> reference_scheme_;
  size_t stages_ = 0;
  bool halved_ = false;
  /// From the difference between solution and reference to the error.
  double extrapolation_ = 1;
  StepNorm norm_;
  Defect defect_;
  Piecewise error_, reference_, response_;
  /// For each block and equation: the largest residual of the solution at the reference's nodes, and the size
  /// of the equation's terms.
  Packs residuals_, terms_;
  ErrorProfile profile_;
  std::vector<double> floors_, sizes_, response_sizes_, margins_, sources_;
  Estimate estimate_;
};

}  // namespace bvpkit::detail
