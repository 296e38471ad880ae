#pragma once

#include <functional>
#include <span>

#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// Takes one entry of the whole Jacobian. Entries at the same place add up.
using EntrySink = std::function<void(size_t row, size_t column, double value)>;

/// The Jacobian as a plain square matrix, for the solvers that know nothing of its structure. Its columns
/// are scaled, and the conditions stand in the place of the last interval's jumps.
class Entries {
 public:
  explicit Entries(const JacobianShape& shape);

  [[nodiscard]] size_t size() const { return body_ + shape_->layout().parameters(); }
  [[nodiscard]] size_t index(size_t interval, size_t row) const { return interval * rows_ + row; }
  [[nodiscard]] double column_scale(size_t column) const;

  /// The collocation equations and the jumps.
  void emit_block(size_t block, const Pack* partials, const EntrySink& sink) const;
  void emit_conditions(std::span<const ConditionTerm> conditions, const EntrySink& sink) const;

  void gather(const Piecewise& residual, std::span<double> vector) const;
  void scatter(std::span<const double> vector, Piecewise& coefficients) const;

 private:
  void emit_jumps(size_t interval, const EntrySink& sink) const;

  const JacobianShape* shape_;
  size_t rows_, body_;
  std::vector<size_t> condition_rows_;
  std::vector<double> row_scales_;
};

}  // namespace bvpkit::detail
