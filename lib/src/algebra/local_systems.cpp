#include "algebra/local_systems.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

/// A pivot this far below the rest of its column has lost too many digits.
constexpr double least_pivot = 1e-10;
/// Each patch costs a solve, and each round of them a factorisation of its block. A singular end needs one
/// for each whole power of the distance that solves the homogeneous equations.
constexpr size_t most_patches = 12, most_patch_rounds = 6;
/// Of a larger system the processor follows the rows by itself, and the factors are dearer than their memory.
constexpr size_t largest_small_system = 24;

/// The row that the exchanges up to this pivot's have brought to it.
size_t origin_of(const LocalSystem& system, size_t pivot, size_t lane) {
  size_t row = pivot;
  const auto undo = [&](size_t a, size_t b) { row = row == a ? b : row == b ? a : row; };
  for (size_t j = pivot + 1; j-- > 0;) {
    undo(j, static_cast<size_t>(system.pivots[j][lane]));
    if (system.tile == system.size || j % system.tile != 0) continue;
    const size_t within = row % system.tile;
    undo(j + within, system.leaders[j / system.tile] * system.tile + within);
  }
  return row;
}

}  // namespace

size_t LocalSystems::bytes_to_save(const JacobianShape& shape) {
  const size_t size = shape.layout().unknowns() * shape.space.stages;
  const size_t packs = shape.mesh->blocks() * size * (size + shape.layout().conditions() + 1);
  return size <= largest_small_system ? packs * sizeof(Pack) : 0;
}

void LocalSystems::begin(const JacobianShape& shape, RepeatedPartials* partials) {
  shape_ = &shape;
  repeated_ = partials;
  const Layout& layout = shape.layout();
  const size_t unknowns = layout.unknowns();
  stages_ = shape.space.stages;
  size_ = unknowns * stages_;
  width_ = size_ + layout.conditions();
  tiles_.clear();
  for (size_t e = 0; e < shape.pattern.size(); ++e) {
    const auto [equation, input] = shape.pattern[e];
    if (input >= layout.first_parameter_input()) continue;
    const auto [unknown, derivative] = layout.slot(input);
    if (tiles_.empty() || tiles_.back().equation != equation || tiles_.back().unknown != unknown) {
      const size_t order = layout.order(unknown);
      const double* const tables = shape.scheme->grid().table(order, 0).data;
      tiles_.push_back({equation, unknown, e, {tables, order, stages_, 0, shape.scales[unknown]}});
    }
    tiles_.back().coupling.derivatives |= 1U << derivative;
  }
  const size_t blocks = repeated_ != nullptr ? shape.threads : shape.mesh->blocks();
  if (repeated_ != nullptr) blocks_ = Packs();
  make_room(blocks_, blocks * size_ * (width_ + 1));
  make_room(work_, shape.threads * 2 * size_);
  if (unknowns > 1) {
    filled_.resize(blocks * unknowns * unknowns);
    leaders_.resize(blocks * unknowns);
  }
  patches_.clear();
}

LocalSystem LocalSystems::local(size_t block, size_t worker) {
  const size_t place = repeated_ != nullptr ? worker : block;
  Pack* const matrix = &blocks_[place * size_ * (width_ + 1)];
  if (size_ == stages_) return {matrix, matrix + size_ * width_, size_, width_, stages_, nullptr, nullptr};
  const size_t unknowns = shape_->layout().unknowns();
  return {matrix,
          matrix + size_ * width_,
          size_,
          width_,
          stages_,
          &filled_[place * unknowns * unknowns],
          &leaders_[place * unknowns]};
}

/// For a sweep that reads these columns of each system.
LocalSystem LocalSystems::recall(size_t block, size_t worker, size_t first_column, size_t last_column) {
  if (repeated_ != nullptr) {
    std::vector<LocalPatch> patches;
    regularise(block, repeated_->in_block(block, worker), worker, patches);
  } else if (blocks_.size() * sizeof(Pack) > cached_bytes && size_ <= largest_small_system &&
             block + blocks_ahead < shape_->mesh->blocks()) {
    const LocalSystem ahead = local(block + blocks_ahead, worker);
    for (size_t r = 0; r < size_; ++r) {
      for (size_t c = first_column; c < last_column; ++c) prefetch(ahead.matrix + r * width_ + c);
      if (first_column == 0) prefetch(ahead.pivots + r);
    }
  }
  return local(block, worker);
}

bool LocalSystems::factor(size_t block, const Pack* partials, size_t worker) {
  std::vector<LocalPatch> patches;
  if (tiles_.empty() || !regularise(block, partials, worker, patches)) return false;
  if (patches.empty()) return true;
  const auto in_space = [&](size_t index) {
    return shape_->space.first_stage_row(index / stages_) + index % stages_;
  };
  const std::scoped_lock lock(patching_);
  for (const auto& [lane, row, column, change] : patches) {
    if (lane >= shape_->mesh->lanes_in(block)) continue;
    const size_t interval = block * lanes + lane;
    // In an order that does not depend on the threads.
    const auto place = std::partition_point(patches_.begin(), patches_.end(),
                                            [&](const Patch& other) { return other.interval <= interval; });
    patches_.insert(place, {interval, in_space(row), in_space(column), change});
  }
  return patches_.size() <= most_patches;
}

/// Factorises a block, with the patches that it needs. Returns false if they do not make it regular.
bool LocalSystems::regularise(size_t block, const Pack* partials, size_t worker,
                              std::vector<LocalPatch>& patches) {
  Pack* const work = &work_[worker * 2 * size_];
  const size_t count = shape_->pattern.size() * stages_;
  Packs finite;
  if (!(sum(peak(partials, count)) < unbounded)) {
    finite.resize(count);
    std::transform(partials, partials + count, finite.begin(), finite_or_zero);
    partials = finite.data();
  }
  const LocalSystem system = local(block, worker);
  const Pack widths = shape_->mesh->widths(block);
  for (size_t round = 0; factor_with(system, widths, partials, patches, work) < least_pivot; ++round) {
    if (round == most_patch_rounds || !add_patches(system, work, patches)) return false;
  }
  return true;
}

/// `work` receives the inverse sizes of the rows, and behind them the qualities of the pivots.
double LocalSystems::factor_with(const LocalSystem& system, const Pack& widths, const Pack* partials,
                                 std::span<const LocalPatch> patches, Pack* work) {
  const Layout& layout = shape_->layout();
  const size_t unknowns = layout.unknowns();
  std::fill_n(work, size_, broadcast(std::numeric_limits<double>::min()));
  if (unknowns > 1) std::fill_n(system.filled, unknowns * unknowns, 0);
  if (unknowns > 1 || layout.parameters() > 0) {
    for (size_t r = 0; r < size_; ++r)
      std::fill_n(flat(system.matrix + r * width_ + size_), kept() * lanes, 0.0);
  }
  for (const auto& [equation, unknown, first_entry, coupling] : tiles_) {
    Pack* const rows = system.matrix + equation * stages_ * width_;
    kernels().couple(coupling, partials + first_entry * stages_, widths, rows + unknown * stages_,
                     rows + size_ + layout.orders_before(unknown), width_, work + equation * stages_);
    if (unknowns > 1) system.filled[equation * unknowns + unknown] = 1;
  }
  for (size_t e = 0; layout.parameters() > 0 && e < shape_->pattern.size(); ++e) {
    const auto [equation, input] = shape_->pattern[e];
    if (input < layout.first_parameter_input()) continue;
    Pack* const column = system.matrix + shape_->space.rows() + input - layout.first_parameter_input();
    for (size_t q = 0; q < stages_; ++q)
      column[(equation * stages_ + q) * width_] = partials[e * stages_ + q];
  }
  for (const auto& [lane, row, column, change] : patches) {
    const size_t tile = row / stages_ * unknowns + column / stages_;
    if (unknowns > 1 && std::exchange(system.filled[tile], 1) == 0) {
      Pack* const corner = system.matrix + (row - row % stages_) * width_ + column - column % stages_;
      for (size_t q = 0; q < stages_; ++q) std::fill_n(corner + q * width_, stages_, broadcast(0));
    }
    system.matrix[row * width_ + column][lane] += change;
  }
  return kernels().factor(system, work, work + size_);
}

/// Raises the first poor pivot of each lane to the size of its column. Returns false if that has none.
bool LocalSystems::add_patches(const LocalSystem& system, const Pack* work,
                               std::vector<LocalPatch>& patches) {
  const size_t unknowns = shape_->layout().unknowns();
  for (size_t l = 0; l < lanes; ++l) {
    size_t j = 0;
    while (j < size_ && work[size_ + j][l] >= least_pivot) ++j;
    if (j == size_) continue;
    double above = 0;
    for (size_t r = 0; r < j; ++r) {
      if (unknowns == 1 || system.filled[r / stages_ * unknowns + j / stages_] != 0)
        above = std::max(above, std::abs(system.matrix[r * width_ + j][l]) * work[r][l]);
    }
    if (!std::isnormal(above / work[j][l])) return false;
    patches.push_back({l, origin_of(system, j, l), j, above / work[j][l]});
  }
  return true;
}

void LocalSystems::solve(size_t block, Pack* rows, size_t worker) {
  const Space& space = shape_->space;
  const LocalSystem system = recall(block, worker, 0, size_);
  if (size_ == stages_) return kernels().substitute(system, rows + space.first_stage_row(0));
  Pack* const work = &work_[worker * 2 * size_];
  const size_t unknowns = space.layout->unknowns();
  for (size_t j = 0; j < unknowns; ++j)
    std::copy_n(rows + space.first_stage_row(j), stages_, work + j * stages_);
  kernels().substitute(system, work);
  for (size_t j = 0; j < unknowns; ++j)
    std::copy_n(work + j * stages_, stages_, rows + space.first_stage_row(j));
}

void LocalSystems::add_response(size_t block, const Pack* kept_values, Pack* rows, size_t worker) {
  const Pack* const first = responses(block, worker);
  for (size_t j = 0; j < shape_->layout().unknowns(); ++j) {
    kernels().subtract_product(first + j * stages_ * width_, stages_, kept(), width_, kept_values,
                               rows + shape_->space.first_stage_row(j));
  }
}

}  // namespace bvpkit::detail
