#include "algebra/entries.hpp"

#include <algorithm>

#include "base/dispatch.hpp"

namespace bvpkit::detail {

Entries::Entries(const JacobianShape& shape)
    : shape_(&shape), rows_(shape.space.rows()), body_(shape.mesh->intervals() * rows_) {
  const Layout& layout = shape.layout();
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    for (size_t d = 0; d < layout.order(j); ++d)
      condition_rows_.push_back(body_ - rows_ + shape.space.first_row(j) + d);
    row_scales_.insert(row_scales_.end(), layout.order(j) + shape.space.stages, shape.scales[j]);
  }
  for (size_t p = 0; p < layout.parameters(); ++p) condition_rows_.push_back(body_ + p);
}

double Entries::column_scale(size_t column) const {
  return column < body_ ? row_scales_[column % rows_]
                        : shape_->scales[shape_->layout().unknowns() + column - body_];
}

void Entries::emit_block(size_t block, const Pack* partials, const EntrySink& sink) const {
  const Layout& layout = shape_->layout();
  const Space& space = shape_->space;
  const size_t stages = space.stages;
  const Pack inverse_width = broadcast(1) / shape_->mesh->widths(block);
  const auto same_piece = [&](const Entry& a, const Entry& b) {
    return a.output == b.output && b.input < layout.first_parameter_input() &&
           layout.slot(a.input).unknown == layout.slot(b.input).unknown;
  };
  Packs piece(stages * max_coefficients);
  Packs weights(stages);
  for (size_t e = 0; e < shape_->pattern.size();) {
    const Entry first = shape_->pattern[e];
    if (first.input >= layout.inputs()) {  // an integral, which the caller accounts for
      ++e;
      continue;
    }
    const bool is_parameter = first.input >= layout.first_parameter_input();
    const size_t unknown = is_parameter ? 0 : layout.slot(first.input).unknown;
    const size_t columns = is_parameter ? 1 : layout.order(unknown) + stages;
    std::fill_n(piece.begin(), stages * columns, broadcast(0));
    do {
      std::transform(partials + e * stages, partials + (e + 1) * stages, weights.begin(), finite_or_zero);
      if (is_parameter) {
        std::copy(weights.begin(), weights.end(), piece.begin());
      } else {
        const size_t derivative = layout.slot(shape_->pattern[e].input).derivative;
        kernels().add_weighted(shape_->scheme->grid().table(layout.order(unknown), derivative),
                               weights.data(), whole_power(inverse_width, derivative), piece.data(), columns);
      }
    } while (++e < shape_->pattern.size() && !is_parameter && same_piece(first, shape_->pattern[e]));
    for (size_t l = 0; l < shape_->mesh->lanes_in(block); ++l) {
      const size_t row = index(block * lanes + l, space.first_stage_row(first.output));
      const size_t column = is_parameter ? body_ + first.input - layout.first_parameter_input()
                                         : index(block * lanes + l, space.first_row(unknown));
      const double scale = column_scale(column);
      for (size_t q = 0; q < stages; ++q) {
        for (size_t c = 0; c < columns; ++c) sink(row + q, column + c, piece[q * columns + c][l] * scale);
      }
    }
  }
  for (size_t l = 0; l < shape_->mesh->lanes_in(block); ++l) emit_jumps(block * lanes + l, sink);
}

void Entries::emit_jumps(size_t interval, const EntrySink& sink) const {
  const Mesh& mesh = *shape_->mesh;
  if (interval + 1 == mesh.intervals()) return;
  const Layout& layout = shape_->layout();
  const double ratio = mesh.width(interval) / mesh.width(interval + 1);
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    const size_t first = index(interval, shape_->space.first_row(j));
    for (size_t d = 0; d < layout.order(j); ++d) {
      const TableView ends = Basis::of(shape_->space.stages).ends.table(layout.order(j), d);
      for (size_t c = 0; c < ends.columns; ++c)
        sink(first + d, first + c, ends.data[ends.stride + c] * shape_->scales[j]);
      sink(first + d, first + rows_ + d, -whole_power(ratio, d) * shape_->scales[j]);
    }
  }
  for (const JumpTerm& jump : shape_->jumps_after(interval)) {
    sink(index(interval, shape_->space.first_row(jump.unknown) + jump.derivative), body_ + jump.parameter,
         jump.value * column_scale(body_ + jump.parameter));
  }
}

void Entries::emit_conditions(std::span<const ConditionTerm> conditions, const EntrySink& sink) const {
  for (const ConditionTerm& term : conditions) {
    const size_t column =
        term.interval == ConditionTerm::parameter ? body_ + term.row : index(term.interval, term.row);
    sink(condition_rows_[term.condition], column, term.value * column_scale(column));
  }
}

void Entries::gather(const Piecewise& residual, std::span<double> vector) const {
  for (size_t i = 0; i < shape_->mesh->intervals(); ++i) {
    for (size_t r = 0; r < rows_; ++r) vector[index(i, r)] = residual.at(i, r);
  }
  for (size_t c = 0; c < condition_rows_.size(); ++c) vector[condition_rows_[c]] = residual.tail()[c];
}

void Entries::scatter(std::span<const double> vector, Piecewise& coefficients) const {
  for (size_t i = 0; i < shape_->mesh->intervals(); ++i) {
    for (size_t r = 0; r < rows_; ++r) coefficients.at(i, r) = vector[index(i, r)] * row_scales_[r];
  }
  coefficients.fill_padding();
  std::fill_n(coefficients.tail(), condition_rows_.size(), 0.0);
  for (size_t c = body_; c < size(); ++c) coefficients.tail()[c - body_] = vector[c] * column_scale(c);
}

}  // namespace bvpkit::detail
