#include "algebra/condensed.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "base/matrix.hpp"
#include "base/parallel.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t widest_border = 200;
/// Making up for the patches may cancel so many digits. More means that one of the two matrices is nearly
/// singular, and the general solver must tell which.
constexpr double most_patch_cancellation = 1e5;

}  // namespace

bool Condensed::suits(const JacobianShape& shape) {
  const size_t unknowns = shape.layout().unknowns();
  const bool is_dense = 8 * shape.pattern.size() > unknowns * unknowns;
  return shape.space.rows() <= (is_dense ? 1500 : 300);
}

void Condensed::limit_memory(size_t bytes, const Model& model, const JacobianShape& shape,
                             const Piecewise& x) {
  repeated_.reset();
  if (LocalSystems::bytes_to_save(shape) > bytes && RepeatedPartials::suits(model))
    repeated_.emplace(model, shape, x);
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
  end_values_.resize(layout.total_order());
  for (size_t j = 0, r = 0; j < layout.unknowns(); ++j) {
    const size_t order = layout.order(j);
    const TableView ends = Basis::of(stages).ends.table(order, 0);
    for (size_t d = 0; d < order; ++d, ++r)
      end_values_[r] = {j,
                        d,
                        order,
                        shape.space.first_row(j),
                        std::min(order - d, stages),
                        ends.data + (2 * d + 1) * ends.stride};
  }
  locals_.begin(shape, repeated_ ? &*repeated_ : nullptr);
  make_room(work_, std::max(shape.threads, layout.total_order()) * (layout.conditions() + 1));
}

void Condensed::add_block(size_t block, const Pack* partials, size_t worker) {
  if (!locals_.factor(block, partials, worker)) regular_ = false;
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
  return staircase_.factor() && prepare_for_patches();
}

/// Woodbury's formula. The patched matrix is J + sum_p change_p e_row e_column^T, so the solution of J x = r
/// is that of the patched matrix plus sum_p x[column_p] Z_p, with the response Z_p to change_p e_row.
bool Condensed::prepare_for_patches() {
  const std::vector<LocalSystems::Patch>& patches = locals_.patches();
  patch_responses_.clear();
  if (patches.empty()) return true;
  const Eigen::Index count = signed_index(patches.size());
  const auto scale_of = [&](size_t p) { return scales_[columns_[patches[p].column]]; };
  Matrix feedback = Matrix::Identity(count, count);
  for (size_t q = 0; q < patches.size(); ++q) {
    Piecewise& response = patch_responses_.emplace_back(MeshPtr(MeshPtr(), shape_->mesh), shape_->space);
    response.at(patches[q].interval, patches[q].row) = patches[q].change * scale_of(q);
    solve_patched(response);
    if (!response.is_finite()) return false;
    for (size_t p = 0; p < patches.size(); ++p)
      at(feedback, p, q) -= response.at(patches[p].interval, patches[p].column) / scale_of(p);
  }
  Matrix inverse = DenseLu(feedback).solve(Matrix::Identity(count, count));
  const double cancellation =
      std::max(1.0, feedback.cwiseAbs().maxCoeff()) * std::max(1.0, inverse.cwiseAbs().maxCoeff());
  if (!inverse.allFinite() || cancellation > most_patch_cancellation) return false;
  for (size_t p = 0; p < patches.size(); ++p) inverse.col(signed_index(p)) /= scale_of(p);
  patch_weights_.assign(inverse.data(), inverse.data() + inverse.size());
  return true;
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
    const Pack* const response = locals_.responses(term.interval / lanes, 0) + column * locals_.stride();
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
  const size_t taylor = layout.total_order();
  const size_t kept = width_ - size_;
  // For each Taylor value at the right end: its derivatives by those at the left end, by the parameters,
  // and by its counterpart in the next interval.
  const auto propagate = [&](size_t block) {
    const Pack* const responses = locals_.responses(block, 0);
    const Pack ratio = mesh.ratios(block);
    Pack* out = work_.data();
    for (const EndValue& end : end_values_) {
      const Pack* const response = responses + end.unknown * shape_->space.stages * width_;
      for (size_t c = 0; c < kept; ++c) {
        const size_t own = c - layout.orders_before(end.unknown);
        Pack total = broadcast(own < end.order ? end.weights[own] : 0);
        for (size_t l = 0; l < end.stages; ++l)
          total += -end.weights[end.order + l] * response[l * width_ + c];
        *out++ = scales_[size_ + c] * total;
      }
      *out = end.derivative == 0 ? broadcast(-shape_->scales[end.unknown]) : *(out - kept - 1) * ratio;
      ++out;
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
  solve_patched(vector);
  const size_t count = patch_responses_.size();
  if (count == 0) return;
  std::vector<double> multiples(count);
  for (size_t p = 0; p < count; ++p) {
    const double value = vector.at(locals_.patches()[p].interval, locals_.patches()[p].column);
    for (size_t q = 0; q < count; ++q) multiples[q] += patch_weights_[p * count + q] * value;
  }
  for (size_t q = 0; q < count; ++q) vector.set_sum(vector, multiples[q], patch_responses_[q]);
}

void Condensed::solve_patched(Piecewise& vector) {
  const Layout& layout = shape_->layout();
  const Mesh& mesh = *shape_->mesh;
  for_each_block(mesh.blocks(), shape_->threads,
                 [&](size_t b, size_t worker) { eliminate_stages(b, vector, worker); });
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
                 [&](size_t b, size_t worker) { recover_stages(b, vector, worker); });
  vector.fill_padding();
}

/// Solves for the stages with zero Taylor values, and moves their effect into the jumps.
void Condensed::eliminate_stages(size_t block, Piecewise& vector, size_t worker) {
  const size_t taylor = end_values_.size();
  const size_t used = shape_->mesh->lanes_in(block);
  Pack* const rows = vector.block(block);
  locals_.solve(block, rows, worker);
  double* jumps = taylor_.data() + block * lanes * taylor;
  for (const EndValue& end : end_values_) {
    const Pack* const piece = rows + end.first_row;
    Pack jump = piece[end.derivative];
    for (size_t c = end.order; c < end.order + end.stages; ++c) jump += -end.weights[c] * piece[c];
    for (size_t l = 0; l < used; ++l) jumps[l * taylor] = jump[l];
    ++jumps;
  }
}

void Condensed::recover_stages(size_t block, Piecewise& vector, size_t worker) {
  Pack* const work = work_.data() + worker * locals_.kept();
  const size_t taylor = end_values_.size();
  const size_t used = shape_->mesh->lanes_in(block);
  Pack* const rows = vector.block(block);
  for (size_t r = 0; r < taylor; ++r) {
    const double* const values = &taylor_[block * lanes * taylor + r];
    const Pack scaled = used == lanes
                            ? generate([&](size_t l) { return values[l * taylor]; })
                            : generate([&](size_t l) { return values[std::min(l, used - 1) * taylor]; });
    rows[end_values_[r].first_row + end_values_[r].derivative] = work[r] = scales_[size_ + r] * scaled;
  }
  for (size_t c = taylor; c < locals_.kept(); ++c) work[c] = broadcast(vector.tail()[c - taylor]);
  locals_.add_response(block, work, rows, worker);
}

}  // namespace bvpkit::detail
