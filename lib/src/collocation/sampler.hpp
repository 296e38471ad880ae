#pragma once

#include "collocation/fineness.hpp"
#include "collocation/model.hpp"

namespace bvpkit::detail {

/// Evaluates the equations along a piecewise polynomial. Each result is a row of `packs()` packs.
class Sampler {
 public:
  /// At a grid's points in a block of intervals: a pack for each point, a lane for each interval.
  void evaluate_block(const Model& model, const Piecewise& x, size_t block, const Grid& grid,
                      bool with_partials);

  /// The same with partial derivatives, where all unknowns, parameters and integrals are zero.
  void evaluate_at_zero(const Model& model, const Mesh& mesh, size_t block, const Grid& grid);

  /// At any positions in one interval.
  void evaluate_interval(const Model& model, const Piecewise& x, size_t interval,
                         std::span<const Pack> positions, bool with_partials);

  [[nodiscard]] size_t packs() const { return packs_; }
  [[nodiscard]] const Pack* times() const { return rows_.data(); }
  /// Only those that the equations use are set.
  [[nodiscard]] const Pack* input(size_t index) const { return &rows_[index * packs_]; }
  [[nodiscard]] const Pack* values(size_t equation) const { return input(program_->value_row(equation)); }
  [[nodiscard]] const Pack* partials(size_t entry = 0) const {
    return rows_.data() + program_->partial_row(entry) * packs_;
  }

  /// Points evaluated so far.
  size_t evaluations = 0;
  /// Of the quadrature for integrals.
  Fineness fineness;

 private:
  void prepare(const Model& model, size_t packs);
  void set_times(const Model& model, const Mesh& mesh, size_t block, const Grid& grid, const Pack& widths);
  void keep_off_breakpoints(const Model& model, const Mesh& mesh, size_t block, const Grid& grid);
  void run(const Piecewise& x, bool with_partials);

  const Program* program_ = nullptr;
  size_t packs_ = 0;
  Packs rows_;
};

}  // namespace bvpkit::detail
