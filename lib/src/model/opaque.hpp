#pragma once

#include "model/callee.hpp"
#include "model/differences.hpp"

namespace bvpkit::detail {

/// Writes the partial derivatives, which start as 0.
using FlatJacobian = std::function<void(std::span<const double> inputs, std::span<double> partials)>;

/// Ends a solve whose result would be of no use. It never leaves the library.
struct PatternOutgrown {};

/// A user's callable that could not be recorded once and for all. It is only called within its domain, and
/// continued beyond it by its tangent, which keeps the equations smooth where a polynomial overshoots a
/// bound.
class Opaque final : public Callee {
 public:
  enum class Derivatives { differences, jacobian, recording };

  /// For generic code that branches: records and differentiates it anew at every point.
  Opaque(Domain domain, FlatFunction<Number> function);
  /// For plain code. Without a Jacobian it takes differences.
  Opaque(Domain domain, FlatFunction<double> function, FlatJacobian jacobian = {});
  /// The same callable with the pattern that `sparsity` has now. The whole one must outlive it.
  ///
  /// Each Jacobian is checked against the pattern, and what that lacks is added to `sparsity`. Nothing that
  /// rests on this callee may be used once that has grown, and some Jacobians later it throws
  /// `PatternOutgrown`.
  Opaque(const Opaque& whole, std::shared_ptr<Sparsity> sparsity);

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> partials) const override;

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] Derivatives derivatives() const { return derivatives_; }
  /// From now on. No solve may be running.
  void use_differences() const { derivatives_ = Derivatives::differences; }

 private:
  void evaluate_inside(std::span<const double> inputs, std::span<double> values,
                       std::span<double> partials) const;
  /// With a row of partial derivatives for each output.
  void evaluate_whole(std::span<const double> inputs, std::span<double> values,
                      std::span<double> partials) const;
  void evaluate_sparse(std::span<const double> inputs, std::span<double> values,
                       std::span<double> partials) const;
  void record_at(std::span<const double> inputs, std::span<double> values, std::span<double> partials) const;

  Domain domain_;
  FlatFunction<double> function_;
  FlatFunction<Number> generic_;
  FlatJacobian jacobian_;
  mutable Derivatives derivatives_;
  /// Null unless the pattern is sparse.
  std::shared_ptr<Sparsity> sparsity_;
  mutable std::vector<double> whole_partials_;
  mutable size_t jacobians_since_growth_ = 0;
};

}  // namespace bvpkit::detail
