#include "algebra/condensed.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "base/dispatch.hpp"
#include "base/parallel.hpp"

namespace bvpkit::detail {
namespace {

/// A pivot this far below the rest of its column has lost too many digits.
constexpr double least_pivot = 1e-10;
constexpr size_t widest_border = 200;
/// Bytes of local systems that a processor's cache can be expected to hold.
constexpr size_t cached_bytes = size_t{8} << 20U;
/// The processor follows the rows of a larger local system by itself, and prefetching only adds work.
constexpr size_t largest_prefetched = 24;

}  // namespace

bool Condensed::suits(const JacobianShape& shape) {
  const size_t unknowns = shape.layout().unknowns();
  const bool is_dense = 8 * shape.pattern.size() > unknowns * unknowns;
  return shape.space.rows() <= (is_dense ? 1500 : 300);
}

void Condensed::begin(const JacobianShape& shape) {
  shape_ = &shape;
  const Layout& layout = shape.layout();
  const size_t stages = shape.space.stages;
  size_ = layout.unknowns() * stages;
  width_ = size_ + layout.conditions();
  regular_.store(true, std::memory_order_relaxed);
  columns_.resize(shape.space.rows());
  scales_.resize(width_);
  for (size_t j = 0, row = 0; j < layout.unknowns(); ++j) {
    for (size_t c = 0; c < layout.order(j) + stages; ++c, ++row) {
      columns_[row] =
          c < layout.order(j) ? size_ + layout.orders_before(j) + c : j * stages + c - layout.order(j);
      scales_[columns_[row]] = shape.scales[j];
    }
  }
  std::copy_n(shape.scales.data() + layout.unknowns(), layout.parameters(),
              scales_.data() + shape.space.rows());
  make_room(blocks_, shape.mesh->blocks() * size_ * (width_ + 1));
  make_room(work_, shape.threads * width_ + layout.total_order() * (layout.conditions() + 1));
}

/// A sweep reads only some columns of each local system, a pattern that the processor does not foresee.
void Condensed::fetch_ahead(size_t block, size_t first_column, size_t last_column) {
  if (size_ > largest_prefetched || blocks_.size() * sizeof(Pack) < cached_bytes) return;
  const size_t ahead = block + 4;
  if (ahead >= shape_->mesh->blocks()) return;
  const LocalSystem system = local(ahead);
  for (size_t r = 0; r < size_; ++r) {
    for (size_t c = first_column; c < last_column; ++c) __builtin_prefetch(system.matrix + r * width_ + c);
    if (first_column == 0) __builtin_prefetch(system.pivots + r);
  }
  asm volatile("");  // g++ drops calls of a function that only prefetches
}

void Condensed::add_block(size_t block, const Pack* partials, size_t worker) {
  Pack* const sizes = &work_[worker * width_];
  const auto factor_with = [&](const Pack* values) {
    assemble(block, values);
    measure_rows(block, sizes);
    return kernels().factor(local(block), sizes) >= least_pivot;
  };
  if (factor_with(partials)) return;
  Packs finite(shape_->pattern.size() * shape_->space.stages);
  std::transform(partials, partials + finite.size(), finite.begin(), finite_or_zero);
  if (!factor_with(finite.data())) regular_ = false;
}

void Condensed::assemble(size_t block, const Pack* partials) {
  const Layout& layout = shape_->layout();
  const size_t stages = shape_->space.stages;
  const Pack inverse_width = broadcast(1) / shape_->mesh->widths(block);
  Pack* const matrix = local(block).matrix;
  std::fill_n(flat(matrix), size_ * width_ * lanes, 0.0);
  for (const Entry& entry : shape_->pattern) {
    Pack* const rows = matrix + entry.output * stages * width_;
    if (entry.input >= layout.first_parameter_input()) {
      const size_t column = shape_->space.rows() + entry.input - layout.first_parameter_input();
      for (size_t q = 0; q < stages; ++q) rows[q * width_ + column] = partials[q];
    } else {
      const auto [unknown, derivative] = layout.slot(entry.input);
      const size_t order = layout.order(unknown);
      const TableView table = shape_->scheme->grid().table(order, derivative);
      const Pack factor = whole_power(inverse_width, derivative);
      kernels().add_weighted({table.data + order, stages, stages, table.stride}, partials, factor,
                             rows + unknown * stages, width_);
      if (derivative < order) {
        kernels().add_weighted({table.data + derivative, stages, order - derivative, table.stride}, partials,
                               factor, rows + size_ + layout.orders_before(unknown) + derivative, width_);
      }
    }
    partials += stages;
  }
}

/// The first stage of each unknown stands for all of them.
void Condensed::measure_rows(size_t block, Pack* sizes) {
  const Pack* row = local(block).matrix;
  for (size_t r = 0; r < size_; ++r, row += width_) {
    Pack most = broadcast(std::numeric_limits<double>::min());
    for (size_t c = 0; c < size_; c += shape_->space.stages)
      most = larger(most, scales_[c] * magnitude(row[c]));
    sizes[r] = most;
  }
}

bool Condensed::finish(std::span<const ConditionTerm> conditions) {
  if (!regular_) return false;
  terms_.assign(conditions.begin(), conditions.end());
  const size_t border = split_conditions();
  if (border > widest_border) return false;
  staircase_.reset(shape_->layout().total_order(), border, shape_->mesh->intervals() - 1, places_);
  fill_side_rows();
  fill_steps();
  taylor_.resize(shape_->mesh->intervals() * shape_->layout().total_order() + border);
  return staircase_.factor();
}

/// Returns the size of the border.
size_t Condensed::split_conditions() {
  parts_.clear();
  parts_.reserve(shape_->layout().conditions());
  size_t border = shape_->layout().parameters();
  auto term = terms_.begin();
  for (size_t condition = 0; condition < shape_->layout().conditions(); ++condition) {
    const auto first = static_cast<std::ptrdiff_t>(parts_.size());
    for (; term != terms_.end() && term->condition == condition; ++term) {
      const auto covers = [&](const Part& part) { return part.interval == term->interval; };
      if (term->interval != ConditionTerm::parameter &&
          std::none_of(parts_.begin() + first, parts_.end(), covers)) {
        parts_.push_back({condition, term->interval, false, 0});
      }
    }
    if (parts_.begin() + first == parts_.end())
      parts_.push_back({condition, shape_->mesh->intervals() - 1, false, 0});
    std::max_element(parts_.begin() + first, parts_.end(), [](const Part& a, const Part& b) {
      return a.interval < b.interval;
    })->is_last = true;
  }
  std::sort(parts_.begin(), parts_.end(), [](const Part& a, const Part& b) {
    return std::tie(a.interval, a.condition) < std::tie(b.interval, b.condition);
  });
  places_.resize(parts_.size());
  for (size_t p = 0; p < parts_.size(); ++p) {
    places_[p] = parts_[p].interval;
    if (!parts_[p].is_last) parts_[p].border = border++;
  }
  return border;
}

size_t Condensed::part_of(const ConditionTerm& term) const {
  const auto part = std::find_if(parts_.begin(), parts_.end(), [&](const Part& other) {
    return other.condition == term.condition &&
           (term.interval == ConditionTerm::parameter ? other.is_last : other.interval == term.interval);
  });
  return static_cast<size_t>(part - parts_.begin());
}

/// Afterwards `terms_` holds only the terms in stages, with their part in place of their condition.
void Condensed::fill_side_rows() {
  const size_t taylor = shape_->layout().total_order();
  const size_t kept = width_ - size_;
  size_t stage_terms = 0;
  for (ConditionTerm term : terms_) {
    term.condition = part_of(term);
    double* const row = staircase_.side_row(term.condition);
    const size_t column =
        term.interval == ConditionTerm::parameter ? size_ + taylor + term.row : columns_[term.row];
    if (column >= size_) {
      row[column - size_] += term.value * scales_[column];
      continue;
    }
    const Pack* const response = local(term.interval / lanes).matrix + column * width_ + size_;
    for (size_t c = 0; c < kept; ++c)
      row[c] -= term.value * response[c][term.interval % lanes] * scales_[size_ + c];
    terms_[stage_terms++] = term;
  }
  terms_.resize(stage_terms);
  for (size_t p = 0; p < parts_.size(); ++p) {
    if (parts_[p].is_last) continue;
    double* const row = staircase_.side_row(p);
    double scale = std::numeric_limits<double>::min();
    for (size_t c = 0; c < kept; ++c) scale = std::max(scale, std::abs(row[c]));
    row[taylor + parts_[p].border] = -scale;
    staircase_.side_row(
        part_of({parts_[p].condition, ConditionTerm::parameter, 0, 0}))[taylor + parts_[p].border] = scale;
  }
}

void Condensed::fill_steps() {
  const Layout& layout = shape_->layout();
  const Mesh& mesh = *shape_->mesh;
  const size_t stages = shape_->space.stages;
  const size_t taylor = layout.total_order();
  const size_t kept = width_ - size_;
  // For each Taylor value at the right end: its derivatives by those at the left end, by the parameters,
  // and by its counterpart in the next interval.
  const auto propagate = [&](size_t block) {
    fetch_ahead(block, size_, width_);
    const Pack ratio =
        mesh.widths(block) / generate([&](size_t l) { return mesh.width(mesh.interval_at(block, l + 1)); });
    Pack* out = work_.data();
    for (size_t j = 0; j < layout.unknowns(); ++j) {
      const size_t order = layout.order(j);
      const Pack* const response = local(block).matrix + j * stages * width_ + size_;
      for (size_t d = 0; d < order; ++d) {
        const TableView ends = Basis::of(stages).ends.table(order, d);
        const double* const end = ends.data + ends.stride;
        for (size_t c = 0; c < kept; ++c) {
          const size_t own = c - layout.orders_before(j);
          Pack total = broadcast(own < order ? end[own] : 0);
          for (size_t l = 0; l < std::min(order - d, stages); ++l)
            total += -end[order + l] * response[l * width_ + c];
          *out++ = scales_[size_ + c] * total;
        }
        *out++ = -shape_->scales[j] * whole_power(ratio, d);
      }
    }
  };
  staircase_.fill_steps([&](size_t interval, double* rows) {
    if (interval % lanes == 0) propagate(interval / lanes);
    const double* from = &work_[0][interval % lanes];
    double* row = rows;
    for (size_t r = 0; r < taylor; ++r, row += staircase_.width(), from += (kept + 1) * lanes) {
      for (size_t c = 0; c < kept; ++c) row[c < taylor ? c : c + taylor] = from[c * lanes];
      row[taylor + r] = from[kept * lanes];
    }
    if (shape_->jumps.empty()) return;
    for (const JumpTerm& jump : shape_->jumps_after(interval)) {
      rows[(layout.orders_before(jump.unknown) + jump.derivative) * staircase_.width() + 2 * taylor +
           jump.parameter] += jump.value * scales_[size_ + taylor + jump.parameter];
    }
  });
}

void Condensed::solve(Piecewise& vector) {
  const Layout& layout = shape_->layout();
  const Mesh& mesh = *shape_->mesh;
  for_each_block(mesh.blocks(), shape_->threads,
                 [&](size_t b, size_t worker) { eliminate_stages(b, vector, &work_[worker * width_]); });
  side_values_.resize(parts_.size());
  for (size_t p = 0; p < parts_.size(); ++p)
    side_values_[p] = parts_[p].is_last ? vector.tail()[parts_[p].condition] : 0;
  for (const ConditionTerm& term : terms_)
    side_values_[term.condition] -= term.value * vector.at(term.interval, term.row);

  staircase_.solve(side_values_, taylor_.data());

  const double* const border = taylor_.data() + mesh.intervals() * layout.total_order();
  for (size_t c = 0; c < layout.conditions(); ++c) {
    vector.tail()[c] = c < layout.parameters() ? border[c] * shape_->scales[layout.unknowns() + c] : 0;
  }
  for_each_block(mesh.blocks(), shape_->threads,
                 [&](size_t b, size_t worker) { recover_stages(b, vector, &work_[worker * width_]); });
  vector.fill_padding();
}

/// Solves for the stages with zero Taylor values, and moves their effect into the jumps.
void Condensed::eliminate_stages(size_t block, Piecewise& vector, Pack* work) {
  const Layout& layout = shape_->layout();
  const size_t stages = shape_->space.stages;
  const size_t taylor = layout.total_order();
  fetch_ahead(block, 0, size_);
  Pack* const rows = vector.block(block);
  for (size_t r = 0; r < columns_.size(); ++r) work[columns_[r]] = rows[r];
  kernels().substitute(local(block), work);
  for (size_t r = 0; r < columns_.size(); ++r) rows[r] = work[columns_[r]];
  const size_t used = shape_->mesh->lanes_in(block);
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    const size_t order = layout.order(j);
    for (size_t d = 0; d < order; ++d) {
      const TableView ends = Basis::of(stages).ends.table(order, d);
      const size_t r = layout.orders_before(j) + d;
      Pack jump = work[size_ + r];
      for (size_t l = 0; l < std::min(order - d, stages); ++l) {
        jump += -ends.data[ends.stride + order + l] * work[j * stages + l];
      }
      for (size_t l = 0; l < used; ++l) taylor_[(block * lanes + l) * taylor + r] = jump[l];
    }
  }
}

void Condensed::recover_stages(size_t block, Piecewise& vector, Pack* work) {
  const Layout& layout = shape_->layout();
  const Space& space = shape_->space;
  const size_t taylor = layout.total_order();
  fetch_ahead(block, size_, width_);
  Pack* const rows = vector.block(block);
  for (size_t r = 0; r < taylor; ++r) {
    work[r] = scales_[size_ + r] *
              generate([&](size_t l) { return taylor_[shape_->mesh->interval_at(block, l) * taylor + r]; });
  }
  for (size_t p = 0; p < layout.parameters(); ++p) work[taylor + p] = broadcast(vector.tail()[p]);
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    std::copy_n(work + layout.orders_before(j), layout.order(j), rows + space.first_row(j));
    kernels().subtract_product(local(block).matrix + j * space.stages * width_ + size_, space.stages,
                               width_ - size_, width_, work, rows + space.first_stage_row(j));
  }
}

}  // namespace bvpkit::detail
